"""Resistivity readings: pyGIMLi's unified format, and RES2DINV's."""
