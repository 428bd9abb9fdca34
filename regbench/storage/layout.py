"""The names and the format of the files in a study's results folder."""

import errno
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

FORMAT_VERSION = 1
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
CELL = ("experiment", "problem", "noise", "level", "second_level", "method")
IDENTITY = (*CELL[:-1], "solver", "rule", "method", "options", "realization")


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


def check_format(path: Path) -> None:
    """Refuses a Parquet file that regbench did not write, or that a newer regbench did."""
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


class NewerFormatError(InputError):
    """Results that this version can neither read nor safely replace."""
