"""The project's own format, which `save` writes."""
