"""Vertical sections whose forward maps pyGIMLi computes: their geometry, meshes, potentials and rays."""
