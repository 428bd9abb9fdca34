"""Checks of a noise model: its draws follow the seed, and have the size that it states."""

from collections.abc import Iterator

import numpy as np

from ...contracts.noise import Noise, NoiseModel
from . import samples
from .finding import Check, NotApplicable, require

LEVEL = 0.05
DRAWS = 1000
TOLERANCE = 0.1  # on the RMS size, which so many draws know to 2% even if each is a single random number


def noise_checks(model: NoiseModel) -> Iterator[Check]:
    problem = samples.profile()
    clean, levels = problem.clean_data(), (LEVEL,) * model.level_count

    def draw(seed: int) -> Noise:
        given = clean.copy()
        noise = model.draw(problem, given, levels, np.random.default_rng(seed))
        require(np.array_equal(given, clean), "`draw` changes the clean data that it is given")
        return noise

    def draws() -> str:
        if reason := model.obstacle(problem, clean):
            raise NotApplicable(f"it refuses the sample problem: {reason}")
        noise = draw(0)
        require(isinstance(noise, Noise), f"`draw` must return a Noise, not {type(noise).__name__}")
        for name, values in (("the noise", noise.total), ("`sigma`", noise.sigma)):
            require(np.shape(values) == clean.shape, f"{name} must have one value for each datum")
            require(np.isfinite(values).all(), f"{name} is not finite")
        return f"{len(clean)} finite values"

    def repeatable() -> str:
        require(np.array_equal(draw(0).total, draw(0).total), "one seed gives two draws; use only `rng`")
        require(not np.array_equal(draw(0).total, draw(1).total), "two seeds give one draw; use `rng`")
        return "draws follow the seed"

    def size() -> str:
        drawn = np.sqrt(np.mean([np.sum(draw(seed).total ** 2) for seed in range(DRAWS)]))
        promises = {"`sigma`": np.linalg.norm(draw(0).sigma)}
        if levels:
            promises["the level"] = np.linalg.norm(levels) * np.linalg.norm(clean)
        for name, promised in promises.items():
            require(
                abs(drawn - promised) <= TOLERANCE * promised,
                f"the RMS of ‖ε‖ is {drawn:.3g}, but {name} promises {promised:.3g}",
            )
        return f"‖ε‖ agrees with {' and '.join(promises)} over {DRAWS} draws"

    yield from (("draws", draws), ("repeatable", repeatable), ("size", size))
