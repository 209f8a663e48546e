"""From text to `Rows`: delimiters, quotes, the header, and lines that are no table at all."""
