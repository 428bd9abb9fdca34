"""What a folder's results came from, so that nothing else of the same name replaces them unasked."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ..errors import InputError
from ..plugins.hashes import digest, file_hash
from ..storage import layout
from ..study.locate import built_in_studies
from .workspace import Workspace, read_json

Kind = Literal["file", "built-in", "mapping", "data"]
DATA_OPTIONS = ("file", "data")  # of a compared problem; its other files only qualify these


@dataclass(frozen=True)
class Origin:
    kind: Kind
    files: list[str] = field(default_factory=list)
    content: str = ""  # a hash of those files
    subjects: list[str] = field(default_factory=list)  # a moved and edited study still has one of these
    folder: str = ""  # where the results were, as they may move with the files
    identity: str = ""  # marks the runs on a team's server, and outlasts moves

    @classmethod
    def of(cls, kind: Kind, files: Sequence[Path] = ()) -> "Origin":
        paths = [str(file.resolve()) for file in files]
        return cls(kind, paths, digest(*map(file_hash, files)), identity=digest(paths) if paths else "")

    def __str__(self) -> str:
        files = " and ".join(self.files)
        return {
            "file": f"the study {files}",
            "built-in": "the built-in study",
            "mapping": "a study that was given in Python",
            "data": f"`regbench compare` on {files}",
        }[self.kind]


def subjects(record: dict[str, Any]) -> list[str]:
    """Each experiment with each of its problems. Many studies have an experiment `main`."""
    experiments = record["experiments"].items()
    return [f"{name}: {entry['spec']['name']}" for name, part in experiments for entry in part["problems"]]


def claim(space: Workspace, origin: Origin, replacing: bool, same_rows: bool = False) -> Origin:
    """What to `note` for the folder; an error if that would cost the results of another source.

    A mapping has nothing but its name to be known by, so it continues any study of that name.
    """
    origin = replace(origin, folder=str(space.folder.resolve()))
    earlier = _noted(space)
    if earlier is None:
        return origin
    if not replacing:
        if origin.kind == "mapping" and earlier.kind != "data":
            return earlier
        if not _continues(origin, earlier):
            if same_rows and "data" not in (origin.kind, earlier.kind):
                return earlier
            raise InputError(
                f"{space.folder} holds the results of {earlier}. To keep them, choose another --out; "
                "to replace them, add --replace (in Python, replace=True)"
            )
    return replace(origin, identity=earlier.identity)


def note(space: Workspace, origin: Origin) -> None:
    space.write_json(space.folder / layout.ORIGIN, asdict(origin), indent=1)


def _continues(new: Origin, old: Origin) -> bool:
    """Whether the new source is the old one, perhaps edited or moved."""
    related = bool(set(new.subjects) & set(old.subjects))
    if new.kind != old.kind:
        return (old.kind, new.kind) == ("mapping", "file") and related
    carried = [os.path.normpath(Path(new.folder, os.path.relpath(file, old.folder))) for file in old.files]
    if new.files in (old.files, carried):
        return True
    gone = not any(Path(file).exists() for file in (*old.files, *carried))
    if new.kind == "file":
        return gone and related
    if old.content:
        return new.content == old.content
    return gone and [Path(file).name for file in new.files] == [Path(file).name for file in old.files]


def _noted(space: Workspace) -> Origin | None:
    if not (space.folder / layout.RUNS).exists() and not any(space.folder.glob("shards/*.parquet")):
        return None
    try:
        return Origin(**read_json(space.folder / layout.ORIGIN))
    except TypeError:
        return _inferred(space)


def _inferred(space: Workspace) -> Origin | None:
    """Without a note, the record tells what was run, and the plan tells where."""
    record, places = read_json(space.folder / layout.RECORD), read_json(space.task_file("gather"))
    if "experiments" not in record:
        return None
    command, experiments = record.get("command", ""), record["experiments"]
    kind: Kind = "mapping"
    names = []
    if command.startswith("regbench compare ") and "compare" in experiments:
        spec = experiments["compare"]["problems"][0]["spec"]
        kind, names = "data", [spec[option] for option in DATA_OPTIONS if spec.get(option)]
    elif command.startswith("regbench run "):
        name = shlex.split(command)[2]
        kind, names = ("built-in", []) if name in built_in_studies() else ("file", [name])
    home = Path(places.get("home", space.folder))
    files = [str((home / name).resolve()) for name in names]
    return Origin(kind, files, "", subjects(record), os.path.realpath(places.get("folder", space.folder)))
