"""How good the recommended model is: `python -m benchmarks.recommendations kept_out`."""

import click
import numpy as np
import pandas as pd

import regbench

from .generated_cases import SETS, cases


def score(name: str, seeds: range) -> pd.DataFrame:
    """Each matrix gets two kinds of truth under white noise, and the other two under correlated noise.

    `ratio` is the recommended model's error over that of `tikhonov` with `auto`, W = I and no bounds.
    """
    rows = []
    for seed in seeds:
        turn = seed + seed // 4  # so that each kind of matrix meets each kind of truth
        for is_correlated in (False, True):
            matrix, own = cases(name, seed, is_correlated)
            for number in range((turn + 2 * is_correlated) % 4, 8, 4):
                case = own[number]
                found = regbench.recommend(
                    matrix, case.data, bounds=(0, None) if case.kind == "peaks" else None
                )
                models = found.model, regbench.solve(matrix, case.data, "tikhonov", "auto").model
                error, usual = (np.linalg.norm(model - case.truth) for model in models)
                noise = "correlated" if is_correlated else "white"
                rows.append((seed, number, noise, case.kind, found.best, error, error / usual))
    return pd.DataFrame(rows, columns=["seed", "case", "noise", "truth", "best", "error", "ratio"])


@click.command()
@click.argument("name", type=click.Choice(list(SETS)))
@click.option("--first", default=0, show_default=True, help="The seed of the first matrix.")
@click.option("--matrices", default=48, show_default=True)
@click.option("--cases", "file", type=click.Path(), help="Also write each case to this CSV file.")
def main(name: str, first: int, matrices: int, file: str | None) -> None:
    """Score `regbench.recommend` on a set of generated problems."""
    runs = score(name, range(first, first + matrices))
    if file:
        runs.to_csv(file, index=False)
    groups = pd.concat([runs, runs.assign(truth="all")]).groupby(["noise", "truth"])["ratio"]
    table = groups.agg(
        cases="size",
        geometric_mean=lambda ratios: np.exp(np.log(ratios).mean()),
        over_2=lambda ratios: np.mean(ratios > 2),
        worst="max",
    )
    click.echo(table.round(3).to_string())


if __name__ == "__main__":
    main()
