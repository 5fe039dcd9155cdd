"""From the bytes of a data file or a config to text, and the English of what a run stores."""
