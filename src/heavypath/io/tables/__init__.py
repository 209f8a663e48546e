"""Rows, the roles of columns, the tree that they give, and a tree as rows."""
