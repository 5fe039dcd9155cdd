"""Pages, figures and maps. They show stored results, and estimate nothing."""
