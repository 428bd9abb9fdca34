"""A mesh's models in VTK's legacy format, for ParaView and pyGIMLi."""

import re

import numpy as np

from ..contracts.geometry import Mesh
from ..contracts.survey import Survey
from ..linalg.arrays import Array
from .frames import model_columns
from .scores import Fits

CELL_TYPES = {3: 5, 4: 9}  # by the number of corners


def model_fields(survey: Survey, fits: Fits, best: str | None) -> dict[str, Array]:
    """The recommended method's columns of models.csv, and each method's values under its label."""
    columns = {label: model_columns(survey, own[0].result) for label, own in fits.items()}
    fields = ({} if best is None else columns[best]) | {label: own["value"] for label, own in columns.items()}
    return {name: values for name, values in fields.items() if np.isfinite(values).all()}  # VTK has no NaN


def vtk_text(mesh: Mesh, fields: dict[str, Array]) -> str:
    """The section lies in the x-y plane, as pyGIMLi's do. A field has a value a cell."""
    cells = [list(dict.fromkeys(corners)) for corners in np.asarray(mesh.cells).tolist()]
    lines = ["# vtk DataFile Version 3.0", "regbench", "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += [f"POINTS {len(mesh.nodes)} double", *(f"{x!r} {z!r} 0" for x, z in mesh.nodes.tolist())]
    lines.append(f"CELLS {len(cells)} {sum(map(len, cells)) + len(cells)}")
    lines += [" ".join(map(str, [len(corners), *corners])) for corners in cells]
    lines += [f"CELL_TYPES {len(cells)}", *(str(CELL_TYPES[len(corners)]) for corners in cells)]
    lines.append(f"CELL_DATA {len(cells)}")
    for name, values in fields.items():
        word = re.sub(r"[^!-~]+|%", "_", name)  # a name ends at a blank
        lines += [f"SCALARS {word} double 1", "LOOKUP_TABLE default"]
        lines.append(" ".join(map(repr, np.asarray(values, dtype=float).tolist())))
    return "\n".join([*lines, ""])
