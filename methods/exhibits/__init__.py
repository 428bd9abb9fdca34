"""Computations behind figures that belong to no sweep, one a file."""
