"""What the subcommands of `rlargest` do and print."""
