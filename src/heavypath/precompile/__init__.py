"""Compile ahead of time: for a build of the package, or for `heavypath compile`."""
