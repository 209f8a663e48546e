"""The files that only the command reads: questions, operations, and the edges of a route."""
