"""One module for each rule of the workflow, named like it, and the plan that divides their work."""
