"""Matrix Market files, checked first: SciPy stops reading a number at what it does not know, without a word."""

import io
import re
from pathlib import Path

import numpy as np
import scipy.io
from scipy import sparse

from regbench import InputError, Matrix

from .limits import check_entries, check_sides, checked_sparse

_VALUE = r"-?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"


def read_matrix_market(path: Path, banner: str, body: str, first_line: int) -> Matrix:
    """`banner` is like `matrix coordinate real general`, and `body` is all that follows it."""
    body = re.sub(r"(?m)%.*", "", body.lower())
    # Fortran writes D or Q for E, and leaves the letter out of an exponent of three digits.
    body = body.translate(str.maketrans("dq,−\t", "ee.- "))
    body = re.sub(r"(\.\d*)([+-]\d{3})\b(?!\.)", r"\1e\2", body)
    body = re.sub(r"(?<!\S)\+(?=[\d.i])", "", body)
    is_sparse = "coordinate" in banner
    sizes = re.match(r"\s*\d+ +\d+" + r" +\d+" * is_sparse + r" *(?:\n|$)", body)
    if sizes is None:
        raise InputError(f"{path}: the line that gives the size of the matrix is missing or damaged")
    values = 0 if "pattern" in banner else 2 if "complex" in banner else 1
    entry = r"\d+ +\d+" + f" +{_VALUE}" * values if is_sparse else f"{_VALUE}(?: +{_VALUE})*"
    if wrong := re.compile(rf"(?m)^(?! *(?:{entry})? *$).+").search(body, sizes.end()):
        line = first_line + body.count("\n", 0, wrong.start())
        raise InputError(
            f"{path}, line {line}: {wrong[0].strip()[:60]!r} has no place among the entries of a Matrix Market "
            f"file of the kind {banner!r}"
        )
    rest = body[sizes.end() :]
    lines = rest.split() if not is_sparse and values == 1 else filter(None, map(str.strip, rest.split("\n")))
    banner = re.sub(r"(unsigned-)?integer", "real", banner)
    content = "\n".join([f"%%MatrixMarket {banner}", sizes[0].strip(), *lines, ""]).encode()
    rows, columns, entries, *_, symmetry = scipy.io.mminfo(io.BytesIO(content))
    check_sides(path, (rows, columns))
    check_entries(path, entries)
    matrix = scipy.io.mmread(io.BytesIO(content))
    if not sparse.issparse(matrix):
        return matrix
    if symmetry != "general":  # SciPy lists the file's entries first, and then their mirror images
        row, column = matrix.row[:entries].astype(np.int64), matrix.col[:entries].astype(np.int64)
        if np.isin((row * columns + column)[row > column], (column * columns + row)[row < column]).any():
            raise InputError(f"{path}: it is called {symmetry}, but lists both triangles; call it general")
    return checked_sparse(matrix)
