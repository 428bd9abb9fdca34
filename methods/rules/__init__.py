"""Rules for the regularization parameter, one a file."""
