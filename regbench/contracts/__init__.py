"""What a plug-in sees: problems, noise, families of solutions, rules, solvers and results."""
