"""Operators, weightings and factorizations, all of which count their own cost."""
