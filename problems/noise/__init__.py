"""Noise models, one a file."""
