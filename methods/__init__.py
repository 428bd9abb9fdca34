"""Solvers and rules, one a file."""
