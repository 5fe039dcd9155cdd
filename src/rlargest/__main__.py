"""`python -m rlargest`."""

from rlargest.cli import main

main()
