"""Which method to put forward for the user's own data."""
