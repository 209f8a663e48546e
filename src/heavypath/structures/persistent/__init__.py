"""Values whose copies share their nodes."""
