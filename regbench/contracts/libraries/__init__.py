"""Other libraries: loading them, their forward maps as problems, and their inversions as rivals."""
