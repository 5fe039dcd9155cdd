"""A run of a workflow: the checks before it, the hand-over to Snakemake, and the processes that do its jobs."""
