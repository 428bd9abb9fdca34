"""The published claims, as tests on stored results."""
