"""Synthetic problems whose data are integrals along rays."""
