"""From a name or a path on the command line to a study file."""

from importlib.resources import files
from pathlib import Path

from ..errors import InputError, unknown_name

SUFFIXES = (".yaml", ".yml")


def built_in_studies() -> dict[str, Path]:
    return {file.stem: file for file in sorted(Path(str(files("regbench.config"))).glob("*.yaml"))}


def find_study(given: str | Path) -> Path:
    """A file, a built-in study's name, a file without its suffix, or a folder with one study in it."""
    path = Path(given).expanduser()
    built_in = built_in_studies()
    if str(given) in built_in and not path.is_file():
        return built_in[str(given)]
    for candidate in (path, *(Path(f"{path}{suffix}") for suffix in SUFFIXES)):
        if candidate.is_file():
            return candidate
    folder = path if path.is_dir() else path.parent
    near = sorted(file.name for suffix in SUFFIXES for file in folder.glob(f"*{suffix}"))
    if path.is_dir():
        if len(near) == 1:
            return path / near[0]
        raise InputError(f"{path}: name one study file; this folder has {', '.join(near) or 'none'}")
    if path.suffix or len(path.parts) > 1:
        raise InputError(
            f"{path}: no such file" + (f"; {unknown_name('study', path.name, near)}" if near else "")
        )
    raise InputError(unknown_name("study", str(given), [*built_in, *near]))


def results_folder(out_dir: str | Path, name: str) -> Path:
    if not name.strip(". ") or Path(name).name != name or name.startswith(("mlflow.db", ".")):
        raise InputError(f"{name!r} cannot be the name of a study's results folder; rename the file")
    folder = Path(out_dir).expanduser().absolute() / name
    for part in (folder, *folder.parents):
        if part.exists() and not part.is_dir():
            raise InputError(f"{part}: this is a file, so it cannot hold results; choose another --out")
    return folder


def study_summaries() -> dict[str, str]:
    """Each built-in study, with the comment that opens its file."""
    return {
        name: file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, file in built_in_studies().items()
    }
