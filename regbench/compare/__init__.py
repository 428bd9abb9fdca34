"""`regbench compare`: several methods on one data file."""
