import re
import shlex
from contextlib import suppress

import numpy as np
import pytest

from regbench import InputError
from regbench.cli.compare import command
from regbench.plugins import registry


@pytest.fixture
def write(tmp_path):
    """Writes lines, or rows of numbers under lines, and returns the file."""

    def written(name, *lines, rows=(), delimiter=","):
        body = [delimiter.join(f"{value:.10g}" for value in row) for row in np.asarray(rows, dtype=float)]
        (tmp_path / name).write_text("\n".join([*lines, *body, ""]), encoding="utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def survey():
    return lambda kind, file, **options: registry.create(
        "problem", {"name": kind, "file": file, **options}
    ).survey()


@pytest.fixture
def picks():
    """Source x and depth, receiver x and depth, time and error: 0.1 m/ns above 5 m, and 0.15 m/ns below."""
    source, receiver = (depths.ravel() for depths in np.meshgrid(np.arange(0.5, 10), np.arange(0.25, 10)))
    upper = np.clip((5 - np.minimum(source, receiver)) / np.abs(source - receiver), 0, 1)
    times = np.hypot(6, source - receiver) * (upper / 0.1 + (1 - upper) / 0.15)
    times += np.random.default_rng(0).normal(0, 0.2, 100)
    return np.column_stack([0 * times, source, 0 * times + 6, receiver, times, 0 * times + 0.2])


@pytest.fixture
def flagged(monkeypatch):
    """The survey that `regbench compare KIND FILE FLAGS` would invert. Only the inversion is left out."""

    def surveyed(kind, file, flags=""):
        found = []
        monkeypatch.setattr(
            "regbench.recommendation.comparing.compare",
            lambda problem, *_, **__: found.append(problem.survey()),
        )
        with suppress(SystemExit):
            command.main([kind, str(file), *shlex.split(flags)], standalone_mode=False)
        return found[0]

    return surveyed


@pytest.fixture
def pasted(flagged):
    """The survey that results from pasting the first flag which a refusal offers."""

    def surveyed(kind, file, flags=""):
        with pytest.raises(InputError) as refusal:
            flagged(kind, file, flags)
        offered = re.search(r"--[a-z-]+ [^\s;]+", str(refusal.value))[0]
        return flagged(kind, file, f"{flags} {offered}")

    return surveyed
