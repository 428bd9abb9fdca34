"""Readers of users' files. Each gives the values as the file means them, or says what stands in the way."""
