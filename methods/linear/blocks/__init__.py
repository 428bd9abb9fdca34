"""The parts that linear solvers are built from."""
