"""From draws to results: the linear step, and the outer loops around it."""

from .solving import solve_draws as solve_draws
