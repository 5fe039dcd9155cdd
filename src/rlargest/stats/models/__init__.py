"""The r-largest models: their likelihood, the solver that maximises it, and samplers."""
