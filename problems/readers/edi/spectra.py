"""Impedances and their errors from the cross-powers of an EDI spectra section."""

import re
from pathlib import Path

import numpy as np

from regbench import Array, InputError

from .blocks import Block

_USUAL = {5: ["HX", "HY", "HZ", "EX", "EY"], 7: ["HX", "HY", "HZ", "EX", "EY", "HX", "HY"]}


@np.errstate(all="ignore")
def from_spectra(path: Path, text: str, blocks: list[Block]) -> tuple[Array, Array, Array]:
    """Frequencies, the tensors Z = ⟨ER*⟩⟨HR*⟩⁻¹, and the deviation of each part of their entries.

    R is the remote magnetic field if there is one, and otherwise H.
    """
    count = round(len(blocks[0].values) ** 0.5)
    for block in blocks:
        if "FREQ" not in block.options or len(block.values) != count**2:
            raise InputError(f"{block.place}: >SPECTRA needs a FREQ and {count} x {count} values")
    electric, magnetic, remote = _channels(path, text, count)
    # Real parts lie below the diagonal, and imaginary ones above it.
    packed = np.array([block.values for block in blocks]).reshape(-1, count, count)
    upper = np.triu(packed.swapaxes(1, 2), 1) - 1j * np.triu(packed, 1)
    powers = upper + _adjoint(upper) + np.where(np.eye(count), packed, 0)

    def power(rows: list[int], columns: list[int]) -> Array:
        return powers[:, rows][:, :, columns]

    inverse = _inverse(power(magnetic, remote))
    tensors = power(electric, remote) @ inverse
    explained = tensors @ power(magnetic, electric)
    residual = (
        power(electric, electric) - 2 * explained + tensors @ power(magnetic, magnetic) @ _adjoint(tensors)
    )
    signal = _adjoint(inverse) @ power(remote, remote) @ inverse
    variances = np.einsum("fii,fjj->fij", residual.real, signal.real)
    averages = np.array([_averages(block.options) for block in blocks])
    # The variance of a complex number is the sum of those of its two parts.
    errors = np.sqrt(np.abs(variances) / averages[:, None, None] / 2)
    return np.array([block.options["FREQ"] for block in blocks]), tensors, errors


def _averages(options: dict[str, float]) -> float:
    """AVGT holds the total in real files: times AVGF, it would give errors far below their scatter."""
    return max(options.get("AVGT", 0), options.get("AVGF", 0)) or np.nan


def _channels(path: Path, text: str, count: int) -> tuple[list[int], list[int], list[int]]:
    """Where E, H and the reference stand among the channels."""
    kinds = {}
    for options in re.findall(r">\s*[HE]MEAS([^>]*)", text.upper()):
        found = dict(re.findall(r"\b(ID|CHTYPE)\s*=\s*\"?([\w.]+)", options))
        kinds[_plain_id(found.get("ID", ""))] = found.get("CHTYPE", "")
    listed = re.search(r"=\s*SPECTRASECT[^>]*//\s*\d+([^>]*)", text.upper())
    order = [kinds.get(_plain_id(name), "") for name in listed[1].split()] if listed else []
    if len(order) != count or "" in order[:5]:
        order = _USUAL.get(count, [])
    if not {"HX", "HY", "EX", "EY"} <= {*order}:
        raise InputError(
            f"{path}: its >HMEAS and >EMEAS do not tell which of the {count} channels of the spectra are "
            "Hx, Hy, Ex and Ey; export impedances instead"
        )
    electric, magnetic = ([order.index(field + axis) for axis in "XY"] for field in "EH")
    others = [at for at, kind in enumerate(order) if at not in electric + magnetic and not kind.endswith("Z")]
    return electric, magnetic, others[-2:] if len(others) > 1 else magnetic


def _plain_id(name: str) -> str:
    return (name.rstrip("0").rstrip(".") if "." in name else name).lstrip("0")


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(1, 2)


def _inverse(matrices: Array) -> Array:
    """Of 2 x 2 matrices. A singular one gives NaN, and so drops only its own frequency."""
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    return (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)
