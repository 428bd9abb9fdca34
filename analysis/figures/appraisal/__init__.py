"""Figures of how far a model can be trusted: its interval, its resolution, and the Picard plot."""
