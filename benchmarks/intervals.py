"""How often the 90% interval of `appraise` holds the truth: `python -m benchmarks.intervals kept_out`."""

import click
import numpy as np
import pandas as pd

import regbench

from .generated_cases import SETS, cases


def score(name: str, seeds: range, is_correlated: bool) -> pd.DataFrame:
    """A row for each case and weighting. `width` is the RMS half-width over the RMS error."""
    rows = []
    for seed in seeds:
        matrix, own = cases(name, seed, is_correlated)
        for weighting in ("identity", "first_difference"):
            data = [case.data for case in own]
            results = regbench.solve_many(
                regbench.Problem(matrix), data, "tikhonov", "auto", weighting, appraise=True
            )
            for case, result in zip(own, results, strict=True):
                assert result.low is not None and result.high is not None
                coverage = np.mean((result.low <= case.truth) & (case.truth <= result.high))
                width = (
                    np.linalg.norm(result.high - result.low) / 2 / np.linalg.norm(result.model - case.truth)
                )
                rows.append((seed, weighting, case.kind, coverage, width))
    return pd.DataFrame(rows, columns=["seed", "weighting", "truth", "coverage", "width"])


@click.command()
@click.argument("name", type=click.Choice(list(SETS)))
@click.option("--first", default=0, show_default=True, help="The seed of the first matrix.")
@click.option("--matrices", default=60, show_default=True)
@click.option("--correlated", is_flag=True, help="Let neighbouring data share their noise.")
def main(name: str, first: int, matrices: int, correlated: bool) -> None:
    """Score `tikhonov` with `auto` on a set of generated problems."""
    runs = score(name, range(first, first + matrices), correlated)
    groups = pd.concat([runs, runs.assign(truth="all")]).groupby(["weighting", "truth"])
    table = groups.agg(
        coverage=("coverage", "mean"),
        median_width=("width", "median"),
        width_over_4=("width", lambda widths: np.mean(widths > 4)),
    )
    click.echo(table.round(3).to_string())


if __name__ == "__main__":
    main()
