"""The settings: their checked values, reading them from files, and the commented default."""
