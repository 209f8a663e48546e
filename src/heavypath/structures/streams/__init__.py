"""What carries out a stream of operations on any structure."""
