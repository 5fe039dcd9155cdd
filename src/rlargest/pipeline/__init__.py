"""What the rules and scripts share: the plan of a run, its fingerprints, its lock and its jobs."""
