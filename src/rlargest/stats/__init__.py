"""The statistics: arrays in, records out. Nothing here knows of files."""
