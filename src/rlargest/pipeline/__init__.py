"""The workflow's jobs, and what they share: the plan, the files between steps, and the results folder."""
