"""Other libraries' whole inversions, one a file."""
