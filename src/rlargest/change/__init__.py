"""How design levels change between two runs."""
