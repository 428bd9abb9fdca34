"""Tables, figures, claims and the report, from stored results alone."""
