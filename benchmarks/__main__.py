"""Prints Markdown tables. Exits with 1 if an answer is wrong; a missed target is only reported."""

import os
from importlib import import_module

import click

# Each row is a function of that name in the module beside it.
RACES = {
    "tikhonov": "solvers",
    "fixed_beta_variation": "solvers",
    "lsqr": "solvers",
    "total_variation": "solvers",
    "interface": "kernels",
    "mt1d": "kernels",
    "em38": "kernels",
    "gravity3d": "kernels",
}
LIMITS = {
    "import_time": "footprint",
    "help_time": "footprint",
    "deblurring": "footprint",
    "variation_deblurring": "footprint",
    "small_study": "studies",
    "quick": "studies",
}


@click.command()
@click.argument("rows", nargs=-1, type=click.Choice([*RACES, *LIMITS]))
@click.option("--cpu", is_flag=True, help="Time the peers' rows in CPU seconds, for a busy machine.")
def main(rows: tuple[str, ...], cpu: bool) -> None:
    """Measure the named rows, or all. Every library gets one thread."""
    # Set before NumPy loads.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ[variable] = "1"
    os.environ["MPLBACKEND"] = "Agg"
    from .measure import Limit, Race

    wrong = []
    for table, header in ((RACES, Race.HEADER), (LIMITS, Limit.HEADER)):
        names = [name for name in table if name in rows or not rows]
        if names:
            _print_row(header)
            _print_row(("---",) * len(header))
        for name in names:
            row = getattr(import_module(f".{table[name]}", __package__), name)()
            cells, correct = row.run(cpu)
            _print_row(cells)
            wrong += [] if correct else [name]
        if names:
            click.echo()
    if wrong:
        raise click.ClickException(f"wrong answers in: {', '.join(wrong)}")


def _print_row(cells: tuple[str, ...]) -> None:
    click.echo(f"| {' | '.join(cells)} |")


main()
