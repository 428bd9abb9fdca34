"""The names and the format of the files in a study's results folder."""

import errno
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

FORMAT_VERSION = 2
VERSION_KEY = "regbench_format"  # in a Parquet file's metadata

RUNS = "runs.parquet"
HISTORY = "history.parquet"
RECORD = "record.json"
ORIGIN = "origin.json"
FIGURE_STAMPS = ".work/figures.json"
DETAILS = "details"
FIRST_DRAWS = f"{DETAILS}/first_draws.parquet"

NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)  # from a file system without `flock`

MEASURED = "measured"  # the `noise` of an experiment that adds none
GIVEN = "given"  # the `truth` that is the problem's own
OWN_WEIGHTING, NO_WEIGHTING = "default", "none"  # the problem's own; and that of a method that uses none
QUADRATIC = "quadratic"

AXES = {"truth": GIVEN, "weighting": OWN_WEIGHTING, "penalty": QUADRATIC, "loss": QUADRATIC}  # with defaults
APPRAISAL = ("coverage", "interval_width")  # only in a study that appraises
_PLACE = ("experiment", "problem", "noise", "level", "second_level")
CELL = (*_PLACE, "method", "truth")
IDENTITY = (*_PLACE, "solver", "rule", "method", "options", "realization", *AXES)


def extra_names(own: Collection[str], ours: Collection[str]) -> dict[str, str]:
    """What each of the plug-ins' columns is called. None takes the place of one of ours, or of another."""
    names = {}
    for column in own:
        name = column
        while name in ours or (name != column and name in own):
            name = f"extra_{name}"
        names[column] = name
    return names


def problem_file(key: str) -> str:
    return f"{DETAILS}/problem-{key}.npz"


def exhibit_file(name: str) -> str:
    return f"{DETAILS}/exhibit-{name}.npz"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns what a library says of a missing or damaged file into a message that names it."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path}: missing or damaged ({str(error).strip()}); run the study again to rebuild it"
        ) from None


def check_format(path: Path) -> int:
    """The format's version. Refuses a Parquet file that regbench did not write, or that a newer regbench did."""
    import pyarrow.parquet as pq

    with reading(path):
        version = (pq.read_schema(path).metadata or {}).get(VERSION_KEY.encode(), b"").decode()
    if not version.isdigit():
        raise InputError(f"{path}: not written by regbench, as it has no format version")
    if int(version) > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path}: format version {version} is newer than version {FORMAT_VERSION}, which this regbench "
            "reads; upgrade regbench, or use another output folder"
        )
    return int(version)


class NewerFormatError(InputError):
    """Results that this version can neither read nor safely replace."""
