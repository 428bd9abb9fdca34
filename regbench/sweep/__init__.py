"""From a study to its results: a plan of tasks, each named by a hash of all that decides its output."""
