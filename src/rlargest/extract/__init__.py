"""From daily values to the r largest of each complete year."""
