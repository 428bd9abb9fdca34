"""Synthetic soundings of a layered earth."""
