"""What the methods of `Tree` call to answer, in a module for each family of questions."""
