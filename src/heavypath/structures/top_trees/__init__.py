"""Search trees over heavy paths: splayed, linked and cut, or left balanced."""
