"""`regbench run`."""

import sys
from contextlib import suppress
from pathlib import Path

import click

from ..study.locate import find_study, results_folder
from ..sweep.launch import RESUME, pending_tasks, run_snakemake
from ..sweep.session import answer, ending, plan_study
from ..sweep.warm.servers import Servers
from ..sweep.workspace import Workspace, read_json


@click.command("run")
@click.argument("study")
@click.argument("flags", nargs=-1, type=click.UNPROCESSED, metavar="[-- SNAKEMAKE_FLAGS]")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="results",
    show_default=True,
    metavar="DIR",
    help="Where the study's folder and the MLflow store go.",
)
@click.option("--replace", is_flag=True, help="Replace results of this name that came from another source.")
def command(study: str, flags: tuple[str, ...], out: Path, replace: bool) -> None:
    """Run a study: solve, then write its tables, figures and report, and log it to MLflow.

    STUDY is a YAML file, or a built-in name: quick, paper, readings, leaderboard or field. Only what has changed
    since the last run is done again. Flags after -- go to Snakemake, as in `-- --cores 2` or `-- --profile slurm`.
    """
    if flags and not flags[0].startswith("-"):
        raise click.UsageError(f"give one study at a time; {flags[0]!r} is not a flag for Snakemake")
    file = find_study(study)
    space = Workspace(results_folder(out, file.stem))
    shown = has_jobs = False

    def plan() -> bool:
        nonlocal has_jobs
        if status := plan_study(file, space, lock, replace):
            _leave_no_empty_folder(space)
            sys.exit(status if status > 0 else 1)
        servers.fit(space)
        planned, pending = read_json(space.plan_file), pending_tasks(space)
        to_do = f"{len(pending)} of {len(planned['tasks'])} jobs to run" if pending else "nothing to be done"
        click.echo(f"{file.stem}: {planned['run_count']:,} runs; {to_do}.", err=True)
        has_jobs = bool(pending)
        return has_jobs or bool(flags)

    def show_answer() -> bool:
        nonlocal shown
        if not shown and space.receipt("tables"):
            click.echo("\n".join(answer(space)), file=sys.stdout)  # which the progress bar may have wrapped
            shown = True
        return shown

    with space.lock() as lock, Servers() as servers:
        try:
            status = run_snakemake(space, lock, flags, plan, show_answer)
        except KeyboardInterrupt:
            click.echo(f"\nInterrupted. {RESUME}", err=True)
            sys.exit(130)
        if status:
            counts = [] if shown else space.lines("gather")
            click.echo("\n".join([*counts, f"The study did not finish. {RESUME}"]), err=True)
            sys.exit(status if status > 0 else 1)
        if not pending_tasks(space):
            show_answer()
            click.echo("\n".join(ending(space, logged=has_jobs)))


def _leave_no_empty_folder(space: Workspace) -> None:
    if [path.name for path in space.work.iterdir()] == ["run.lock"]:
        with suppress(OSError):
            (space.work / "run.lock").unlink()
            for folder in (space.work, space.folder):
                folder.rmdir()
