"""`regbench check`."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click

from ..contracts.plugin import Plugin
from ..contracts.problem import ProblemFactory
from ..errors import InputError, unknown_name
from ..plugins import catalogue, registry
from ..plugins.checks import Outcome, check
from ..study.resolve import Study, at_home, read_study, resolve

KINDS = ("problem", "noise", "truth", "solver", "rule", "penalty", "loss")
COLOURS = {"ok": "green", "failed": "red", "skipped": "yellow"}

Subject = tuple[str, Iterator[Outcome]]


@click.command("check")
@click.argument(
    "path", metavar="[DIR | STUDY.yaml]", type=click.Path(exists=True, path_type=Path), default="."
)
@click.option("--only", metavar="NAME", multiple=True, help="Check just this plug-in, which may be built in.")
def command(path: Path, only: tuple[str, ...]) -> None:
    """Check your plug-ins: those in DIR and in installed packages, or a study's, with its options.

    The exit status is 1 if a check fails.
    """
    verdicts: Counter[str] = Counter()
    for title, findings in _in_folder(path, only) if path.is_dir() else _in_study(path, only):
        click.secho(title.strip(), bold=True)
        for finding in findings:
            verdicts[finding.verdict] += 1
            verdict = click.style(f"{finding.verdict:8}", fg=COLOURS[finding.verdict])
            click.echo(f"  {verdict}{finding.check:12}{finding.detail}")
    if not verdicts:
        raise InputError(
            f"{path.resolve()}: no plug-ins of your own to check; they go in problems/ and methods/ "
            "beside the study, as `regbench init DIR` shows"
        )
    click.echo(f"\n{verdicts['ok']} passed, {verdicts['failed']} failed, {verdicts['skipped']} skipped")
    sys.exit(1 if verdicts["failed"] else 0)


def _in_folder(folder: Path, only: tuple[str, ...]) -> Iterator[Subject]:
    registry.use_folder(folder)
    plugins, faults = registry.survey()
    for note in registry.shadow_notes(plugins):
        click.echo(note, err=True)
    chosen = [(plugin.kind, registry.name_of(plugin)) for plugin in plugins if plugin.kind in KINDS]
    if only:
        known = [(kind, name) for kind in KINDS for name in registry.names(kind)]
        chosen = [(kind, name) for kind, name in known if name in only]
        missing = set(only) - {name for _, name in chosen}
        if missing and not faults:
            raise InputError(unknown_name("plug-in", min(missing), [name for _, name in known]))
        faults = faults if missing else []
    if faults:
        yield "files", iter([Outcome("loads", "failed", fault) for fault in faults])
    for kind, name in chosen:
        yield f"{kind} {name}", _with_defaults(kind, name)


def _with_defaults(kind: str, name: str) -> Iterator[Outcome]:
    if required := catalogue.required_options(registry.find(kind, name)):
        advice = f"it needs {' and '.join(required)}; give a study that uses it: regbench check STUDY.yaml"
        yield Outcome("options", "skipped", advice)
        return
    try:
        plugins = catalogue.defaults(kind, [name])
    except InputError as error:
        yield Outcome("options", "failed", str(error))
        return
    for plugin in plugins.values():
        yield from check(plugin)


def _in_study(file: Path, only: tuple[str, ...]) -> Iterator[Subject]:
    root, source = read_study(file)
    with at_home(file.absolute().parent):
        used = _plugins(resolve(root, source))
        if missing := set(only) - {plugin.name for plugin in used}:
            raise InputError(f"{file}: {unknown_name('plug-in', min(missing), {one.name for one in used})}")
        for plugin in used:
            if plugin.name in only if only else _is_users(plugin):
                changed = plugin.model_dump(mode="json", exclude_defaults=True)
                yield f"{plugin.kind} {plugin.name} {json.dumps(changed) if changed else ''}", check(plugin)


def _plugins(study: Study) -> list[Plugin]:
    return list({(part.kind, json.dumps(part.spec())): part for part in study.plugins()}.values())


def _is_users(plugin: Plugin) -> bool:
    """Their own code, or ours on their own files."""
    return not registry.is_built_in(plugin) or (
        isinstance(plugin, ProblemFactory) and bool(plugin.data_files())
    )
