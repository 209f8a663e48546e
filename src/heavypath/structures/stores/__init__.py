"""What is built on `Store`: for long streams, for the functions of a user, and for handles."""
