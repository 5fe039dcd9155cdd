"""Config files: reading them, and writing the commented default."""
