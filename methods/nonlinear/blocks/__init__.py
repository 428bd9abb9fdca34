"""The parts that nonlinear solvers are built from."""
