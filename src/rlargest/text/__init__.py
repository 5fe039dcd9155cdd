"""From the bytes of a data file or a config to text."""
