"""Snakemake profiles, shipped with the package."""
