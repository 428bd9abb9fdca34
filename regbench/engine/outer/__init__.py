"""The outer loops that give a linear solver and a rule a penalty, a loss and bounds."""

from .local import local_quadratic as local_quadratic
