"""Newick: nested parentheses, with names, lengths, supports and annotations."""
