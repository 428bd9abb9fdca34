"""Comparison of methods on one data file."""
