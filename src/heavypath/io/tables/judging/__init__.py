"""What is wrong or suspect in the rows of a table, and in the tree that they give."""
