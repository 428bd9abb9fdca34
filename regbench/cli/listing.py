"""`regbench list`."""

import shutil
import textwrap
from pathlib import Path

import click

from ..errors import InputError, unknown_name
from ..plugins import catalogue, registry
from ..study.locate import study_summaries

KINDS = {
    "problems": "problem",
    "noise": "noise",
    "solvers": "solver",
    "rules": "rule",
    "penalties": "penalty",
    "losses": "loss",
    "truths": "truth",
    "exhibits": "exhibit",
}
SECTIONS = (*KINDS, "studies", "pairs")
MARGIN = 24


@click.command("list")
@click.argument("topics", metavar="[SECTION | NAME]...", nargs=-1)
@click.option(
    "--folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=".",
    help="Include the plug-ins of the study in this folder. By default, the current one.",
)
def command(topics: tuple[str, ...], folder: Path) -> None:
    """List what is available, with options and their defaults.

    A SECTION is problems, noise, solvers, rules, penalties, losses, truths, exhibits, studies or pairs.
    A NAME shows one in full.
    """
    registry.use_folder(folder)
    names = {kind: registry.names(kind) for kind in KINDS.values()}
    known = [*SECTIONS, *(name for some in names.values() for name in some)]
    own, faults = registry.survey()
    for note in [*(f"Not loaded: {fault}" for fault in faults), *registry.shadow_notes(own)]:
        click.echo(note, err=True)
    for topic in topics:
        if topic not in known:
            raise InputError(unknown_name("section or plug-in", topic, known))
    for topic in topics or SECTIONS:
        if topic in KINDS:
            _section(topic, KINDS[topic], names[KINDS[topic]])
        elif topic == "studies":
            _heading("Studies")
            for name, summary in study_summaries().items():
                _row(name, summary)
        elif topic == "pairs":
            _pairs()
        else:
            for kind in (kind for kind in names if topic in names[kind]):
                _plugin(kind, topic, full=True)
        click.echo()


def _section(title: str, kind: str, names: list[str]) -> None:
    _heading(title.capitalize())
    every = [catalogue.options(registry.find(kind, name)) for name in names]
    common = [one for one in every[0] if all(one in others for others in every)] if len(every) > 1 else []
    for name in names:
        _plugin(kind, name, omit=common)
    if common:
        _row("(all of them)", "")
        _options(common)


def _plugin(kind: str, name: str, full: bool = False, omit: list[catalogue.Option] | None = None) -> None:
    plugin = registry.find(kind, name)
    summary, *more = catalogue.description(plugin)
    _row(name, summary)
    for paragraph in more if full else ():
        _row("", paragraph)
    if full or not registry.is_built_in(plugin):
        click.echo(f"{'':{MARGIN}}In {registry.source_file(plugin)}")
    _options([option for option in catalogue.options(plugin) if option not in (omit or ())])


def _options(options: list[catalogue.Option]) -> None:
    for option in options:
        setting = (
            f"{option.name} (required)" if option.default is None else f"{option.name}: {option.default}"
        )
        _row("", f"{setting}  # {option.help}" if option.help else setting, indent=2)


def _pairs() -> None:
    _heading("Pairs of solver and rule, with default options")
    for solver, obstacles in catalogue.pairs():
        working = [rule for rule, reason in obstacles.items() if reason is None]
        _row(solver, f"works with {', '.join(working) or 'no rule'}")
        refused: dict[str, list[str]] = {}
        for rule, reason in obstacles.items():
            name = rule.split()[0]
            if reason is not None and name not in (label.split()[0] for label in working):
                refused.setdefault(reason.removeprefix(f"{name} "), []).append(rule)
        for reason, rules in refused.items():
            _row("", f"not with {', '.join(rules)}: {reason}", indent=2)


def _heading(title: str) -> None:
    click.secho(title, bold=True)


def _row(name: str, text: str, indent: int = 0) -> None:
    width = max(60, min(shutil.get_terminal_size((120, 0)).columns, 120))
    hanging = " " * (MARGIN + 3 * indent)
    head = f"  {name} ".ljust(MARGIN + indent)
    lines = textwrap.fill(text, width, initial_indent=head, subsequent_indent=hanging, break_on_hyphens=False)
    click.echo(click.style(head, fg="cyan") + lines[len(head) :] if text else head.rstrip())
