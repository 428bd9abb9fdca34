"""MATLAB's MAT-files. The fields of a structure are named like `Problem.A`."""

import struct
import zlib
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from regbench import InputError, Matrix

from .limits import check_entries, check_sides, checked_sparse

MAX_NESTING = 3
_HDF5 = b"\x89HDF\r\n\x1a\n"
_COMPRESSED = 15


def is_hdf5(head: bytes) -> bool:
    return head.startswith(_HDF5) or head[512:].startswith(_HDF5)


def read_mat(path: Path) -> dict[str, Matrix]:
    """Versions 4 to 7."""
    check_entries(path, _unpacked_bytes(path) // 8)
    check_entries(
        path,
        sum(prod(shape) for _, shape, kind in scipy.io.whosmat(path) if kind not in ("sparse", "logical")),
    )
    arrays: dict[str, Matrix] = {}

    def gather(name: str, value: Any) -> None:
        if sparse.issparse(value):
            check_sides(path, value.shape)
            arrays[name] = checked_sparse(value)
        elif isinstance(value, np.ndarray) and not value.dtype.names:
            arrays[name] = value
        elif isinstance(value, np.ndarray) and value.size == 1 and name.count(".") < MAX_NESTING:
            for field in value.dtype.names or ():
                gather(f"{name}.{field}", value[field].item())

    for name, value in scipy.io.loadmat(path).items():
        if not name.startswith("__"):
            gather(name, value)
    return arrays


def read_hdf5(path: Path, is_matlab: bool) -> dict[str, Matrix]:
    """Version 7.3, which stores dense arrays transposed and sparse ones by columns; or plain HDF5."""
    import h5py

    datasets: dict[str, Any] = {}

    def gather(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape is not None and not name.startswith("#"):
            if item.external or item.is_virtual:
                raise InputError(f"{path}: {name} is stored in another file")
            if item.dtype.names == ("real", "imag") or item.dtype.kind in "biufc":
                datasets[name] = item

    def values(name: str) -> Any:
        array = np.asarray(datasets[name][()])
        return array["real"] + 1j * array["imag"] if array.dtype.names else array

    arrays: dict[str, Matrix] = {}
    with h5py.File(path, "r") as file:
        file.visititems(gather)  # follows no link out of the file
        check_entries(path, sum(item.size for item in datasets.values()))
        for name, item in datasets.items():
            group, _, part = name.rpartition("/")
            rows = item.parent.attrs.get("MATLAB_sparse")
            if (
                rows is None
                and item.attrs.get("MATLAB_class") != b"char"
                and "MATLAB_empty" not in item.attrs
            ):
                arrays[name] = values(name).T if is_matlab else values(name)
            elif rows is not None and part == "jc" and f"{group}/data" in datasets:
                shape = (int(np.ravel(rows)[0]), item.size - 1)
                check_sides(path, shape)
                entries, indices, starts = (values(f"{group}/{key}").ravel() for key in ("data", "ir", "jc"))
                stored = (entries, indices.astype(np.int64), starts.astype(np.int64))
                arrays[group] = checked_sparse(sparse.csc_array(stored, shape=shape))
    return {name.replace("/", "."): array for name, array in arrays.items()}


def _unpacked_bytes(path: Path) -> int:
    """Each variable begins with its type and length, and so does the inside of a compressed one."""
    total = 0
    with path.open("rb") as stream:
        order = {b"IM": "<", b"MI": ">"}.get(stream.read(128)[126:])
        while order and len(tag := stream.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            end = stream.tell() + length
            if end > path.stat().st_size:
                raise EOFError("a variable runs past its end")
            inside = (
                zlib.decompressobj().decompress(stream.read(min(length, 1000)), 8)
                if kind == _COMPRESSED
                else b""
            )
            total += struct.unpack(f"{order}II", inside)[1] if len(inside) == 8 else length
            stream.seek(end)
    return total
