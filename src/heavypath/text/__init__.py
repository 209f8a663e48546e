"""Spans of text, and labels and numbers from them."""
