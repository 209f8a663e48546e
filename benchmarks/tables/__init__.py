"""Whole jobs on tables and files, against the tools that their users have now."""
