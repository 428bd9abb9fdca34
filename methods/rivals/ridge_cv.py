import numpy as np

from regbench import Status
from regbench.contracts.libraries.rival import Rival, RivalAnswer, RivalCase

ALPHAS = np.logspace(-6, 6, 61)


class RidgeCv(Rival):
    """scikit-learn's `RidgeCV`: leave-one-out cross-validation over twelve decades, without an intercept."""

    library = "sklearn"

    def invert(self, case: RivalCase) -> RivalAnswer:
        from sklearn.linear_model import RidgeCV

        features, targets = case.matrix, case.data - case.forward(case.reference)
        if weighted := self.takes_weighting(case):
            system = case.standard_form()
            side = system.right_side(targets, case.reference)
            features, targets = system.dense(), side.data
        # One factor for all features: scaling each would change the penalty.
        scale = float(np.sqrt(np.mean(features**2))) or 1.0
        fitted = RidgeCV(alphas=ALPHAS, fit_intercept=False).fit(features / scale, targets)
        step = fitted.coef_ / scale
        return RivalAnswer(
            side.base_model + system.lift(step[None])[0] if weighted else case.reference + step,
            Status.OK if ALPHAS[0] < fitted.alpha_ < ALPHAS[-1] else Status.BOUNDARY,
            None if self.own_weighting else float(fitted.alpha_) * scale**2,
        )
