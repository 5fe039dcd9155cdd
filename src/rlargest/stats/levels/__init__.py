"""Return levels and their 95% intervals."""
