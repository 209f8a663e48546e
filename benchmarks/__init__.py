"""Races against C++ and the Python peers: `make bench`. docs/performance.md gives the method."""
