"""What the problems on a meshed section have in common."""

from typing import Any

import numpy as np
from pydantic import PositiveFloat

from regbench import Array, InputError, Mesh

from .._survey import TableProblem
from .meshing import Section, mesh_section
from .profile import Profile

MAX_CELLS = 6000


class SectionProblem(TableProblem):
    jacobian_tolerance = 0.01
    splits_cells = True

    depth: PositiveFloat | None = None
    """How far the section reaches below the surface. By default as far as the data see."""

    cell: PositiveFloat | None = None
    """The longest side of a cell, roughly. Near the sensors they are smaller."""

    interface: PositiveFloat | None = None
    """A depth below the surface at which cells meet, such as that of a known water table."""

    def section(self, profile: Profile, reach: float, cells: int, **options: Any) -> tuple[Section, str]:
        """The mesh, and words for it. Unless told, it goes down to `reach`, with no cell over 1/`cells` of it."""
        deepest = float(profile.depth_of(profile.points).max())
        depth = self.depth or max(reach, 1.2 * deepest + profile.spacing, 1.5 * (self.interface or 0))
        if depth < deepest + profile.spacing / 2 or depth > 3 * max(profile.length, deepest):
            raise InputError(
                f"{self.file}: --depth must be from {deepest + profile.spacing / 2:.3g} to "
                f"{3 * max(profile.length, deepest):.3g} for these sensors, not {depth:g}"
            )
        if self.interface and not profile.spacing / 10 <= self.interface <= 0.7 * depth:
            raise InputError(
                f"{self.file}: --interface must be from {profile.spacing / 10:.3g} to {0.7 * depth:.3g}, "
                "which a greater --depth extends"
            )
        cell = self.cell or np.sqrt(profile.length * depth / cells / 0.43)
        too_many = InputError(
            f"{self.file}: the mesh would be over the limit of {MAX_CELLS:,} cells; give a larger --cell"
        )
        if profile.length * depth / (0.43 * cell**2) > MAX_CELLS:
            raise too_many
        section = mesh_section(profile, depth, cell, interface=self.interface, factor=self._pieces, **options)
        count = len(section.mesh.cells)
        if count > MAX_CELLS and self._pieces == 1:
            raise too_many
        relief, unit = np.ptp(profile.surface[:, 1]), section.mesh.unit
        return section, (
            f"{count} triangles of sides up to about {cell:.3g} {unit} (--cell), to {depth:.3g} {unit} (--depth) "
            + (f"below a surface with {relief:.3g} {unit} of relief" if relief else "below a flat surface")
        )


def two_bodies(profile: Profile, mesh: Mesh) -> Array:
    """A synthetic truth: Gaussians of heights 1 and −1, at 0.35 and 0.65 of the profile and 0.3 of the depth."""
    along = (mesh.centres[:, 0] - profile.points[0, 0]) / profile.length
    down = profile.depth_of(mesh.centres) / profile.depth_of(mesh.nodes).max()
    first, second = (np.exp(-(((along - at) / 0.1) ** 2) - ((down - 0.3) / 0.25) ** 2) for at in (0.35, 0.65))
    return first - second
