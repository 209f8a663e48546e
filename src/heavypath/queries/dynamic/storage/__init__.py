"""What a changing forest holds, and how that is built and read back."""
