"""Penalties on the model, one a file."""
