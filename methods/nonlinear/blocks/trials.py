"""The solutions that an outer search has found at its trial values of β."""

from dataclasses import dataclass

from regbench import Inversion, Status, Target
from regbench.contracts.inversion import Point


@dataclass(frozen=True, eq=False)
class Trial:
    beta: float
    point: Point

    def measure(self, target: Target) -> float:
        return target.measure(self.point.misfit, self.point.model_norm, self.beta)


def give_up(inversion: Inversion, trials: list[Trial], target: Target) -> Status:
    """The least β would be all noise. Go back to the largest whose fit is within one χ² deviation of the best."""
    near_best = min(trial.measure(target) for trial in trials) * (1 + (2 / inversion.n_data) ** 0.5)
    kept = max(
        (trial for trial in trials if trial.measure(target) <= near_best), key=lambda trial: trial.beta
    )
    if kept.point is not inversion.current:
        inversion.accept(kept.point, kept.beta)
    return Status.TARGET_UNREACHABLE
