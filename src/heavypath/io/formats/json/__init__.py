"""JSON: nested objects, a flat list of rows or of links, Nextstrain and jplace."""
