"""The simulation study: the paper's experiments A, B and C, the tests' calibration, and the levels' accuracy."""
