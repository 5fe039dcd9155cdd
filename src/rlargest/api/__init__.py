"""The functions for notebooks, which `rlargest` itself exports."""
