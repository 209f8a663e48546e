"""Any graph, and the trees that describe it: bridges, blocks, dominators and merges."""
