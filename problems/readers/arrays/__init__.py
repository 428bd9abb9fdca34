"""Arrays from NumPy, MATLAB, Matrix Market and text files. Nothing is ever unpickled."""

import re
import shlex
import zipfile
import zlib
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
from scipy import sparse

from regbench import Array, InputError, Matrix
from regbench.contracts.text import check_file, read_text
from regbench.errors import unknown_name

from ..numbers import Decimal, is_number
from ..table import read_table
from .limits import MAX_ARRAY_BYTES, check_entries, check_sides, checked_sparse
from .matlab import is_hdf5, read_hdf5, read_mat
from .matrix_market import read_matrix_market

_DAMAGE = (
    ValueError,
    TypeError,
    LookupError,
    OSError,
    EOFError,
    OverflowError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
    scipy.io.matlab.MatReadError,
)


def read_arrays(
    path: Path, decimal: Decimal | None = None, notes: list[str] | None = None
) -> dict[str, Matrix]:
    """The numeric arrays of a file by name. That of a format without names is called ""."""
    check_file(path, MAX_ARRAY_BYTES)
    with path.open("rb") as stream:
        head = stream.read(520)
    if re.match(rb"\x80[\x02-\x05]", head) and b"MATLAB" not in head:
        raise InputError(f"{path}: this is a pickle, which can run code when read; save it with numpy.save")
    try:
        if head.startswith(b"\x93NUMPY"):
            with path.open("rb") as stream:
                arrays = {"": _read_npy(path, stream)}
        elif head.startswith(b"PK") and path.suffix.lower() not in (".xlsx", ".ods", ".zip"):
            arrays = _read_npz(path)
        elif is_hdf5(head):
            arrays = read_hdf5(path, head.startswith(b"MATLAB") or path.suffix.lower() == ".mat")
        elif head.startswith(b"MATLAB") or (path.suffix.lower() == ".mat" and b"\x00" in head[:4]):
            arrays = read_mat(path)
        else:
            arrays = {"": _read_text_array(path, decimal, [] if notes is None else notes)}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path}: the file is damaged or cut short ({error})") from None
    numeric = {
        name: array for name, array in arrays.items() if array.dtype.kind in "biufc" and 0 not in array.shape
    }
    if not numeric:
        raise InputError(f"{path}: it holds no array of numbers")
    return numeric


def choose(
    path: Path, arrays: dict[str, Matrix], what: str, names: str, wanted: str | None, flag: str
) -> str | None:
    """The name of the array that holds `what`: the `wanted` one, or the one whose name fits `names`, if any."""
    if wanted is not None:
        if wanted not in arrays:
            raise InputError(f"{path}: {unknown_name('variable', wanted, arrays)}")
        return wanted
    for flags in (re.NOFLAG, re.IGNORECASE):
        fitting = [name for name in arrays if re.fullmatch(rf"(.*\.)?({names})", name, flags)]
        if len(fitting) > 1:
            raise undecided(path, {name: arrays[name] for name in fitting}, what, flag)
        if fitting:
            return fitting[0]
    return None


def undecided(path: Path, arrays: dict[str, Matrix], what: str, flag: str) -> InputError:
    listed = ", ".join(
        f"{name} ({' x '.join(map(str, array.shape)) or 1})" for name, array in list(arrays.items())[:20]
    )
    example = shlex.quote(flag.split()[-1].replace("NAME", next(iter(arrays), "NAME")))
    return InputError(
        f"{path}: which of its variables is {what}? It holds {listed}. "
        f"For the first, give {flag.split()[0]} {example}; for another, {flag}"
    )


def as_floats(path: Path, array: Matrix, what: str) -> Matrix:
    if array.dtype.kind == "c":
        raise InputError(f"{path}: {what} is complex; stack its real and imaginary parts")
    return array.astype(float, copy=False)


def as_dense(path: Path, array: Matrix, what: str) -> Array:
    """Floats without axes of length one, and with NaN for what is missing."""
    check_entries(path, prod(array.shape))
    values = np.squeeze(as_floats(path, array.toarray() if sparse.issparse(array) else array, what))
    return np.where(np.isinf(values) | (np.abs(np.abs(values) / 1e32 - 1) < 1e-6), np.nan, values)


def _read_npy(path: Path, stream: IO[bytes]) -> Array:
    """Python objects, which only unpickling could read, are refused by their header."""
    version = np.lib.format.read_magic(stream)
    read_header = (
        np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{path}: it holds Python objects, and unpickling them could run code; "
            "save plain arrays, and a sparse matrix with scipy.sparse.save_npz"
        )
    check_entries(path, prod(shape) * max(1, dtype.itemsize // 8))
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def _read_npz(path: Path) -> dict[str, Matrix]:
    arrays: dict[str, Any] = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_entries(path, sum(member.file_size for member in members) // 8)
        for member in members:
            with archive.open(member) as stream:
                arrays[member.filename.removesuffix(".npy")] = _read_npy(path, stream)
    if not {"format", "shape", "data"} <= arrays.keys():
        return arrays
    check_sides(path, arrays["shape"].tolist())
    parts = {"format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array"}
    others = {name: array for name, array in arrays.items() if name not in parts}
    return {"A" if others else "": checked_sparse(sparse.load_npz(path)), **others}


def _lists_entries(text: str) -> bool:
    """Whether the first line could give the rows, the columns and the number of the lines below it."""
    lines = re.findall(r"(?m)^[ \t]*\d.*", text)
    return bool(lines) and lines[0].split()[2:] == [str(len(lines) - 1)]


def _read_text_array(path: Path, decimal: Decimal | None, notes: list[str]) -> Matrix:
    text = read_text(path).replace("\xa0", " ")
    if banner := re.search(r"(?i)%+ ?matrixmarket +matrix.*", text[:10_000]):
        kind = " ".join(re.findall(r"(?<![\w\[])[a-z-]+", banner[0].lower())[1:5])
        return read_matrix_market(path, kind, text[banner.end() :], text.count("\n", 0, banner.start()) + 1)
    if path.suffix.lower() == ".mtx" and _lists_entries(text):
        raise InputError(f"{path}: its first line must be like %%MatrixMarket matrix coordinate real general")
    if text.startswith("# Created by Octave") and text.count("# name:") > 1:
        raise InputError(f"{path}: this is Octave's text format; save it with `save -v7`")
    table = read_table(path, decimal)
    notes += [f"{path.name}: {note}" for note in table.notes]
    numeric = [place for place in range(table.width) if any(map(is_number, table.cells(place)))]
    if len(numeric) < table.width:
        notes.append(f"{path.name}: {table.width - len(numeric)} column(s) hold no number, and are not used")
    values = np.column_stack([table.numbers(place) for place in numeric])
    # pandas and R number the rows and the columns, and leave the corner between them empty.
    has_corner = not (table.headers[-1] if table.headers else table.rows[0])[0]
    top = table.rows[0][has_corner:]
    is_unlike_the_rest = has_corner or (table.width > 2 and (values[1:] != np.round(values[1:])).any())
    if not table.headers and top == [*map(str, range(len(top)))] and is_unlike_the_rest:
        notes.append(f"{path.name}: its first row only numbers the columns, and is not used")
        values = values[1:]
    if has_corner and values.shape[1] > 1 and (np.diff(values[:, 0]) == 1).all():
        notes.append(f"{path.name}: its first column only numbers the rows, and is not used")
        values = values[:, 1:]
    return values
