"""What an experiment draws its data under, and how each cell of its results is labelled."""

from dataclasses import dataclass
from typing import Any

from ..contracts.plugin import Plugin
from ..plugins.hashes import canonical
from ..storage import layout
from ..study.resolve import Experiment, Method, NoiseEntry, ProblemEntry, TruthEntry


@dataclass(frozen=True)
class Condition:
    """A truth, and a noise at one level. Measured data have no noise."""

    truth: TruthEntry
    noise: NoiseEntry | None = None
    levels: tuple[float, ...] = ()

    def spec(self) -> dict[str, Any]:
        return {
            "truth": self.truth.spec(),
            "noise": self.noise.model.spec() if self.noise else None,
            "levels": list(self.levels),
            "stated": self.noise.stated if self.noise else 1.0,
        }

    def plugins(self) -> list[Plugin]:
        return [plugin for plugin in (self.truth.truth, self.noise and self.noise.model) if plugin]


def identity(
    experiment: Experiment, entry: ProblemEntry, setting: Condition, method: Method
) -> dict[str, Any]:
    drawn = setting.spec()
    unusual = {"truth": drawn["truth"], "refine": experiment.refine, "stated": drawn["stated"]}
    options = {
        "problem": entry.factory_for(setting.truth).spec(),
        "noise": drawn["noise"],
        "solver": method.solver.spec(),
        "rule": method.rule.spec(),
        **method.variant,
        **method.objective_spec(),
        **{key: value for key, value in unusual.items() if value not in (None, 1)},
        "whiten": experiment.whiten,
    }
    level, second_level, *_ = (*setting.levels, None, None)
    return {
        "experiment": experiment.name,
        "problem": entry.label,
        "truth": setting.truth.label,
        "noise": setting.noise.label if setting.noise else layout.MEASURED,
        "level": level,
        "second_level": second_level,
        "solver": method.solver.name,
        "rule": method.rule.name,
        "method": method.label,
        **method.axes(),
        "options": canonical(options),
    }
