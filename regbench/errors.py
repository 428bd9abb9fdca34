"""The error for bad input, and help with misspelt names."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that regbench refuses. The command line prints the message alone and exits with status 2."""


def unknown_name(what: str, name: object, choices: Iterable[str]) -> str:
    """A message for a name that is not among `choices`, with the nearest one if any is near."""
    known = sorted(choices)
    nearest = get_close_matches(str(name).lower(), known, n=1)
    if nearest:
        return f"unknown {what} {name!r}; did you mean {nearest[0]!r}?"
    return f"unknown {what} {name!r}; " + (f"choose from {', '.join(known)}" if known else "there are none")
