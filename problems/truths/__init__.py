"""Kinds of true model, one a file."""
