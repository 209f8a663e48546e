"""What every layer needs: containers, arguments, and the machine's limits."""
