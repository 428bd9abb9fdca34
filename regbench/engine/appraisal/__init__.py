"""What the data say of the true model: an interval for each unknown, and how well a method resolves it."""
