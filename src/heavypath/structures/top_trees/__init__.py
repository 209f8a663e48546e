"""Three top trees: a static one, one beside balanced search trees, and a self-adjusting one."""
