"""Losses on the residual, one a file."""
