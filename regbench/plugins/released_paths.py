"""Keeps the import paths of released versions working. Paths are given without the leading `regbench.`."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A package of today, and the old paths of its modules. `old>new` marks one that was renamed.
MOVED = {
    "contracts": "draws exhibit families family frame inversion noise plugin problem result rule solver survey text",
    "engine": "clock linear_runs nonlinear_runs pairing runs",
    "linalg": "arrays cost lazy",
    "plugins": "catalogue checks outside registry sweep.fingerprint sweep.imports template",
    "storage": "layout stored",
    "": "compare>recommendation",
    "recommendation": "compare.session>comparing compare.store>saving",
    "sweep": "sweep.checks>preflight",
    "sweep.tasks": "sweep.{describe,gather,record,shard,solve,steps}",
    "analysis.claims": "analysis.claims.checks>measures",
    "methods.linear.blocks": "methods.linear._{basis,bidiagonalization,bounds,householder,multilevel,projection,"
    "resolvent,restarts,stages,traces}",
    "methods.nonlinear.blocks": "methods.nonlinear._{descent,inner,levenberg_marquardt,occam_search,"
    "sensitivities,stacking,steps,trials,trust_region}",
    "problems.classic": "problems.{baart,deriv2,foxgood,heat,phillips,shaw,_integral_equation}",
    "problems.electromagnetic": "problems.{em38,mt1d,_admittance,_induction,_mt}",
    "problems.potential_field": "problems.{fault,gravity1d,gravity2d,gravity3d,interface,interface_linearized,"
    "_interface,_relief}",
    "problems.readers.arrays": "problems.readers.{limits,matlab}",
    "problems.surveys": "problems.{crosshole,emi,field_data,gravity,matrix,mt,mt_sample,sinogram,_layers,"
    "_scan_geometry,_survey}",
    "problems.tomography": "problems.{borehole,crosswell,spect,traveltime,_bent_rays,_parallel_beam,_rays}",
}
ALSO_IN = {  # where the rest of a split module went
    "regbench.solver": "regbench.contracts.inversion",
    "regbench.methods.nonlinear._steps": "regbench.methods.nonlinear.blocks.rest",
}

HOMES: dict[str, str] = {}
for _package, _paths in MOVED.items():
    for _path in _paths.split():
        _old, _, _renamed = _path.partition(">")
        _start, _, _names = _old.rstrip("}").rpartition("{")
        for _name in _names.split(","):
            _parts = "regbench", _package, _renamed or _name.rpartition(".")[2]
            HOMES[f"regbench.{_start}{_name}"] = ".".join(filter(None, _parts))


def homes(path: str) -> list[str]:
    """Where an old module, or something inside it, is today. Empty if it has not moved."""
    old = path
    while old and old not in HOMES:
        old = old.rpartition(".")[0]
    return [home + path.removeprefix(old) for home in (HOMES.get(old), ALSO_IN.get(old)) if home]


class _Redirect:
    """Answers an import of an old path with the very module of today."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if homes(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = map(import_module, homes(module.__name__))
        for part in (*others, first) if others else ():
            vars(module).update({name: value for name, value in vars(part).items() if name[0] != "_"})
        sys.modules[module.__name__] = module if others else first


def install() -> None:
    finder: Any = _Redirect()
    sys.meta_path.insert(0, finder)
