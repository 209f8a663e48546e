"""The files that only the command reads: questions, operations, lists of vertices, and facts."""
