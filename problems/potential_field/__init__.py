"""Synthetic gravity problems."""
