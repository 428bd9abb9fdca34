"""The 21 published conclusions, as tests. The thresholds were fixed before any run: never move one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..published.quantities import QUANTITIES
from ..statistics import variance
from .measures import Check, ChiSquared, InTables, Measure, NamedResults, RibbonMisses, WithoutDraws
from .verdict import Threshold, Verdict


@dataclass(frozen=True)
class Claim:
    id: str
    topic: str  # the statement in a few words
    source: str
    statement: str
    checks: list[Check]
    caveat: str = ""  # a choice of ours, left open by the paper, that the verdict rests on
    untestable: str = ""  # why, if it is about data that we do not have

    def judge(self, evidence: NamedResults) -> Verdict:
        cells = [cell for check in self.checks for cell in check.cells(evidence)]
        return Verdict(self.id, self.source, self.statement, cells, self.untestable or self.caveat)


def _distance_ratio(runs: pd.DataFrame) -> pd.Series:
    misfit = runs["misfit"]
    return (misfit - runs["uncorrelated_noise_norm"]).abs() / (misfit - runs["true_misfit"]).abs()


def _last_beta_change(steps: pd.DataFrame) -> pd.Series:
    """Unknown for an inversion of fewer than two steps."""
    steps = steps[steps["iteration"] > 0].sort_values("iteration")
    before = steps.groupby("realization")["beta"].shift()
    change = (steps["beta"] / before - 1).abs().mask(steps["beta"] == before, 0)
    change.index = pd.Index(steps["realization"])
    return change[~change.index.duplicated(keep="last")]


def _measure(quantity: str) -> Measure:
    return Measure.of(QUANTITIES[quantity])


def _thesis(chapter: int, first: int, last: int | None = None) -> list[str]:
    return [f"haber1997_{chapter}_{number}" for number in range(first, (last or first) + 1)]


def _within(share: float) -> Threshold:
    return Threshold(round(1 - share, 10), round(1 + share, 10))


def _below(high: float) -> Threshold:
    return Threshold(high=high, strict=True)


def _above(low: float) -> Threshold:
    return Threshold(low=low, strict=True)


RATIO = Measure("misfit / true misfit", lambda runs: runs["misfit"] / runs["true_misfit"])
NEARNESS = Measure("distance from the uncorrelated norm / distance from the total", _distance_ratio)
BETA_CHANGE = Measure("last relative change in β", of_steps=_last_beta_change)
FLOPS, FORWARD_RUNS, MEAN_ERROR = map(_measure, ("flops", "forward_count", "mean_model_error"))

GCV_VARIANTS = ["GCV-F", "GCV-S"]
CGLS, FULL_SPACE = "CGLS+GCV", "Full-space+GCV"
KRYLOV = [CGLS, "LSQR+GCV"]
NONLINEAR = _thesis(10, 1, 6)
CROSSWELL = ["hammerquist2012_4_1"]
HISTOGRAMS = [
    ("crosswell_histograms", "L=I"),
    ("crosswell_histograms", "L=Laplacian"),
    ("em38_identity_histograms", "L=I"),
    ("em38_second_difference_histograms", "L=D2"),
]

# fmt: off
CLAIMS = [
    Claim(
        "C01", "GCV and the L-curve find the noise level", "Haber (1997), Tables 6.1 and 6.2",
        "With 1-20% uncorrelated noise, GCV and the L-curve, in full space and subspace, give a misfit of "
        "0.8-1.2 times the true one.",
        [
            InTables(_thesis(6, 1), RATIO, _within(0.2), noises=["20%", "10%", "5%", "1%"]),
            InTables(_thesis(6, 2), RATIO, _within(0.2),
                     noises=["0.2N1+0.1N2", "0.1N1+0.1N2", "0.05N1+0.05N2", "0.01N1+0.01N2"]),
        ],
    ),
    Claim(
        "C02", "Correlated noise fools GCV", "Haber (1997), Table 6.3",
        "With correlated noise, both GCV variants give a misfit below 0.8 times the true one.",
        [InTables(_thesis(6, 3), RATIO, _below(0.8), GCV_VARIANTS)],
    ),
    Claim(
        "C03", "GCV sees only the uncorrelated noise", "Haber (1997), Table 6.4",
        "Where the correlated part is the larger, GCV's misfit is nearer the uncorrelated part's norm than "
        "the total's.",
        [InTables(_thesis(6, 4), NEARNESS, _below(1), GCV_VARIANTS,
                  noises=["0.1N+0.2C", "0.05N+0.2C", "0.01N+0.1C"])],
        "It turns on two choices at once, the search for GCV's minimum in the full space and in CGLS, and no reading "
        "changes both.",
    ),
    Claim(
        "C04", "All methods agree on 2-D gravity", "Haber (1997), Tables 6.5-6.10",
        "On 2-D gravity, all methods are within 10% of CGLS+GCV in misfit and 20% in squared model norm.",
        [
            InTables(_thesis(6, 5, 10), _measure("misfit"), _within(0.1), over=CGLS),
            InTables(_thesis(6, 5, 10), _measure("squared_model_norm"), _within(0.2), over=CGLS),
        ],
    ),
    Claim(
        "C05", "Other subspaces cost twice CGLS", "Haber (1997), Tables 6.5-6.7",
        "Gradient and multilevel subspaces cost at least twice the flops of CGLS+GCV.",
        [InTables(_thesis(6, 5, 7), FLOPS, Threshold(low=2), ["Multilevel+GCV", "Gradients+GCV"], over=CGLS)],
        "We form all the block gradients in one pass over the matrix, and count that as one product.",
    ),
    Claim(
        "C06", "Restarted hybrids cost more than H-LSQR", "Haber (1997), Tables 6.8-6.10",
        "Iterated Krylov and iterated gradients cost at least 1.5 times the flops of hybrid LSQR.",
        [InTables(_thesis(6, 8, 10), FLOPS, Threshold(low=1.5), over="H-LSQR")],
    ),
    Claim(
        "C07", "GCV ignores the linearization error", "Haber (1997), Tables 6.11-6.13",
        "CGLS and LSQR with GCV ignore the linearization error: the linear misfit is 0.8-1.2 times the true "
        "one.",
        [InTables(_thesis(6, 11, 13), RATIO, _within(0.2), KRYLOV)],
    ),
    Claim(
        "C08", "CGLS+GCV works on 3-D gravity", "Haber (1997), Table 6.14",
        "On 3-D gravity, CGLS+GCV gives a misfit of 0.9-1.1 times the true one within 25 iterations.",
        [
            InTables(_thesis(6, 14), RATIO, _within(0.1)),
            InTables(_thesis(6, 14), _measure("iterations"), Threshold(high=25)),
        ],
    ),
    Claim(
        "C09", "CGLS+GCV is cheapest on borehole data", "Haber (1997), Tables 6.15-6.17",
        "In borehole tomography, CGLS+GCV gives a misfit of 0.9-1.1 times the true one, and no method needs "
        "under 0.9 of its flops.",
        [
            InTables(_thesis(6, 15, 17), RATIO, _within(0.1), [CGLS]),
            InTables(_thesis(6, 15, 17), FLOPS, Threshold(low=0.9), over=CGLS),
        ],
    ),
    Claim(
        "C10", "Only hybrids find the noise on SPECT", "Haber (1997), Table 6.18",
        "On SPECT, CGLS and LSQR with GCV give a misfit below 0.8 times the true one; the hybrids give "
        "0.8-1.2.",
        [
            InTables(_thesis(6, 18), RATIO, _below(0.8), KRYLOV),
            InTables(_thesis(6, 18), RATIO, _within(0.2), ["H-LSQR", "I-KRY", "I-GRAD"]),
        ],
        untestable="Table 6.18 is about a patient's scan that is not available, and has no true misfit. A phantom "
        "cannot test it.",
    ),
    Claim(
        "C11", "The two-stage method misses the optimum", "Haber (1997), Table 7.1",
        "The two-stage method ends over 10% above the least squared norm that meets the target.",
        [WithoutDraws("haber1997_7_1", QUANTITIES["squared_model_norm"], _above(1.1), "TSM", "Least norm")],
        "The method reaches the target and then leaves it for good. We take its last model on target.",
    ),
    Claim(
        "C12", "Nonlinear GCV finds the noise level", "Haber (1997), Tables 10.1-10.6",
        "Full-space, hybrid and CGLS GCV give a misfit of 0.8-1.2 times the true one with no noise level "
        "supplied.",
        [InTables(NONLINEAR, RATIO, _within(0.2), [FULL_SPACE, "Hybrid+GCV", CGLS])],
    ),
    Claim(
        "C13", "Cooling takes 3 times the sensitivities", "Haber (1997), Tables 10.1-10.6",
        "Cooling needs at least 3 times the sensitivities of full-space GCV.",
        [InTables(NONLINEAR, _measure("sensitivity_count"), Threshold(low=3), ["Cooling"], over=FULL_SPACE)],
    ),
    Claim(
        "C14", "Two-stage takes twice the forward runs", "Haber (1997), Tables 10.1-10.6",
        "The two-stage method needs at least twice the forward runs of full-space GCV.",
        [InTables(NONLINEAR, FORWARD_RUNS, Threshold(low=2), ["TSM"], over=FULL_SPACE)],
    ),
    Claim(
        "C15", "Chord and secant need a near start", "Haber (1997), Tables 10.5-10.7",
        "On MT from a half-space, chord and secant end above 1.5 times the true misfit and Shamanskii below "
        "1.2; from a near start, chord and secant end below 1.2.",
        [
            InTables(_thesis(10, 5), RATIO, _above(1.5), ["Cord+GCV+Full-space", "Secant+GCV+Hybrid"]),
            InTables(_thesis(10, 5), RATIO, _below(1.2), ["Shamanskii+GCV+Full-space"]),
            InTables(_thesis(10, 6), RATIO, _above(1.5), ["Cord+GCV", "Secant+GCV"]),
            InTables(_thesis(10, 6), RATIO, _below(1.2), ["Shamanskii+GCV"]),
            InTables(_thesis(10, 7), RATIO, _below(1.2), ["Cord+GCV+Full-space", "Secant+GCV+Full-space"]),
        ],
    ),
    Claim(
        "C16", "The first step finds the noise level", "Haber and Oldenburg (2000), Tables 1 and 3",
        "At the first iteration, mean estimated noise over mean true noise is 0.8-1.2.",
        [InTables(["haber2000_1", "haber2000_3"], _measure("mean_relative_misfit"), _within(0.2),
                  unit=_measure("mean_relative_true_misfit"), means=True)],
    ),
    Claim(
        "C17", "The inversion finds it, and β settles", "Haber and Oldenburg (2000), Tables 2 and 4",
        "The full inversion gives a misfit of 0.8-1.2 times the true one, and β changes by under 10% in its "
        "last step.",
        [
            InTables(["haber2000_2", "haber2000_4"], RATIO, _within(0.2)),
            InTables(["haber2000_2", "haber2000_4"], BETA_CHANGE, _below(0.1)),
        ],
    ),
    Claim(
        "C18", "The functional follows the χ² law", "Hammerquist (2012), Figures 4.2 and 4.6",
        "With the true weights, at the last iteration, the functional's mean is within 5% of its degrees of "
        "freedom, and its variance within 25% of twice that.",
        [
            ChiSquared(HISTOGRAMS, "mean / degrees of freedom", np.mean, 1, _within(0.05)),
            ChiSquared(HISTOGRAMS, "variance / twice the degrees of freedom", variance, 2, _within(0.25)),
        ],
    ),
    Claim(
        "C19", "χ² matches discrepancy, for less work", "Hammerquist (2012), Table 4.1",
        "χ² has a mean error within 20% of the discrepancy principle's, with at most a third of the forward "
        "runs.",
        [
            InTables(CROSSWELL, measure, threshold, [f"chi2 {weighting}"], over=f"discrepancy {weighting}",
                     means=measure is MEAN_ERROR)
            for measure, threshold in ((MEAN_ERROR, _within(0.2)), (FORWARD_RUNS, Threshold(high=1 / 3)))
            for weighting in ("L=I", "L=Laplacian")
        ],
    ),
    Claim(
        "C20", "χ² beats Occam on EM38", "Hammerquist (2012), Table 4.2",
        "With the second difference, χ² has at most a fifth of Occam's mean error.",
        [InTables(["hammerquist2012_4_2"], MEAN_ERROR, Threshold(high=0.2), ["chi2 L=D2"], over="Occam L=D2",
                  means=True)],
    ),
    Claim(
        "C21", "L-ribbons enclose the L-curve", "L-ribbons, after Calvetti, Golub and Reichel (1999)",
        "To 1e-10 relative, the bounds enclose both exact norms at every β and k tried, and never widen as k "
        "grows.",
        [RibbonMisses(Threshold(high=1e-10))],
    ),
]
# fmt: on
