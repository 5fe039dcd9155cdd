"""Choosing r: the tests of fit at each r, and the rules that turn their p-values into one number."""
