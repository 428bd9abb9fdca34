"""Linear solvers, one a file. Names with a leading underscore are shared parts."""
