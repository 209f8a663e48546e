"""Bytes in and out: sources, compression, encodings, limits and atomic replacement."""
