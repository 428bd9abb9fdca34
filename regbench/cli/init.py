"""`regbench init`."""

import os
import shlex
from pathlib import Path

import click

from ..errors import InputError

TEMPLATE = Path(__file__).parents[1] / "plugins" / "template"
STUDY = "study.yaml"


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Start a study in DIR, with an example problem, solver and rule. No file is overwritten."""
    files = [Path(STUDY), *sorted(file.relative_to(TEMPLATE) for file in TEMPLATE.glob("*/*.py"))]
    targets = [folder / file for file in files]
    if Path(folder, "regbench", "registry.py").is_file():
        raise InputError(f"{folder}: this is regbench's own source; name a new folder for the study")
    for target in targets:
        if os.path.lexists(target):
            raise InputError(f"{target} already exists, so nothing was written; name another folder")
        for parent in target.parents:
            if os.path.lexists(parent) and not parent.is_dir():
                raise InputError(f"{parent} is not a folder, so nothing was written")
    for file, target in zip(files, targets, strict=True):
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as new:
            new.write((TEMPLATE / file).read_bytes())
        click.echo(f"Wrote {target}")
    click.echo(f"\nNext:\n  cd {shlex.quote(str(folder))}\n  regbench check\n  regbench run {STUDY}")
