"""Readers for survey files."""
