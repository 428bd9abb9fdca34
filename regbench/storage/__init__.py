"""A study's results on disk, and their formats."""
