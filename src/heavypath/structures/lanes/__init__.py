"""Values with several columns."""
