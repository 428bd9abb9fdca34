"""`regbench compare`. The flags of each kind are the options of the problem of that name."""

import inspect
import re
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

import click

from ..errors import InputError, unknown_name

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

KINDS = {
    "matrix": "A and b, and perhaps W, σ and the true model: .npy, .npz, .mat, .mtx, text.",
    "crosshole": "Travel times between boreholes: Geo-EAS, delimited text, pyGIMLi .sgt.",
    "ert": "A resistivity profile: pyGIMLi's unified format, RES2DINV. Needs pyGIMLi.",
    "refraction": "First arrivals along a profile: pyGIMLi .sgt, delimited text. Needs pyGIMLi.",
    "relaxation": "A decaying signal, as of NMR or fluorescence: a table of time and signal.",
    "gravity": "Gravity anomalies on a map or a profile: UBC-GIF, delimited text.",
    "mt": "A magnetotelluric sounding: EDI, tables of resistivity and phase.",
    "emi": "Induction soundings: EMagPy CSV, CMD, DUALEM and GEM-2 exports, tables of readings.",
    "sinogram": "Emission counts, or transmission counts with a blank scan.",
}
_END = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf)|none|null"
_METAVARS: dict[Any, str] = {Path: "FILE", int: "N", float: "NUMBER", str: "TEXT"}


class _Kind(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """`--bounds 0 1` is taken for `--bounds 0,1`."""
        for place in range(len(args) - 2):
            ends = args[place + 1 : place + 3]
            if args[place] == "--bounds" and all(re.fullmatch(_END, word, re.I) for word in ends):
                return super().parse_args(ctx, [*args[: place + 1], ",".join(ends), *args[place + 3 :]])
        return super().parse_args(ctx, args)


class Kinds(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(KINDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in KINDS:
            raise InputError(unknown_name("kind", cmd_name, KINDS))
        return _command_for(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Kinds"):
            formatter.write_dl(list(KINDS.items()))


@click.group("compare", cls=Kinds, subcommand_metavar="KIND FILE [FLAGS]")
def command() -> None:
    """Compare methods on one data file.

    It chooses a grid and a start, inverts the data with several methods, and recommends the one that does best in
    trials on the same geometry. `regbench compare KIND --help` lists the flags that override its choices.
    """


def _command_for(kind: str) -> click.Command:
    from ..plugins import registry

    factory = registry.find("problem", kind)
    options = {
        name: field for name, field in factory.model_fields.items() if name not in ("file", "linearized")
    }

    def run(
        file: Path,
        out: Path,
        method: tuple[str, ...],
        folds: int | None,
        replace: bool,
        appraise: bool,
        **flags: Any,
    ) -> None:
        import numpy as np

        from ..recommendation.comparing import compare

        given = {name: text for name, text in flags.items() if text not in (None, False)}
        values = {name: _value(name, text, options[name]) for name, text in given.items() if name in options}
        objective = {name: _OBJECTIVE[name](text) for name, text in given.items() if name in _OBJECTIVE}
        words = [f"{_flag(name)}{'' if text is True else f'={text}'}" for name, text in given.items()]
        words += [f"--method={text}" for text in method] + ([] if folds is None else [f"--folds={folds}"])
        repeat = shlex.join(["regbench", "compare", kind, str(file), *words])
        registry.use_folder(Path.cwd() if method or objective else None)
        problem = registry.create("problem", {"name": kind, "file": file, **values})
        with np.errstate(all="ignore"):  # a method that diverges says so in its status
            has_model = compare(problem, file, out, method, folds, repeat, replace, **objective)
        sys.exit(0 if has_model else 1)

    parameters = [
        click.Argument(["file"], type=click.Path(path_type=Path)),
        click.Option(
            ["--out"],
            type=click.Path(path_type=Path),
            default="results",
            metavar="DIR",
            help="Where the study's folder, named after FILE, and the MLflow store go.  [default: results]",
        ),
        click.Option(["--replace"], is_flag=True, help="Replace results of this name from another source."),
        click.Option(
            ["--method"],
            multiple=True,
            metavar="SOLVER+RULE",
            help="A method in place of the usual ones, perhaps with +WEIGHTING, +PENALTY or +LOSS. Repeat it.",
        ),
        click.Option(
            ["--penalty"], metavar="NAME", help="For all methods: quadratic, l1 or total_variation."
        ),
        click.Option(["--loss"], metavar="NAME", help="For all methods: quadratic or huber."),
        click.Option(
            ["--bounds"],
            metavar="LOW,HIGH",
            help="The range of the values in models.csv, such as 0,none. By default what is physical.",
        ),
        click.Option(["--appraise"], is_flag=True, help="As in a study. A comparison appraises in any case."),
        click.Option(
            ["--folds"],
            type=click.IntRange(0, 5),
            help="How many fifths of the data to hold out in turn. By default 5, or 1 for a large survey.",
        ),
        *(_option(name, field) for name, field in options.items()),
    ]
    return _Kind(kind, params=parameters, callback=run, help=inspect.getdoc(factory))


def _bounds(text: str) -> list[float | None]:
    if not (ends := re.fullmatch(rf"[(\[]?({_END})? *[,: ] *({_END})?[)\]]?", text.strip(), re.I)):
        raise InputError(f"--bounds takes LOW,HIGH, such as 0,none or 1500,6000, not {text!r}")
    return [None if (end or "none").lower() in ("none", "null") else float(end) for end in ends.groups()]


def _plugin(text: str) -> Any:
    """A name, or a mapping as a study file has it."""
    import yaml

    try:
        return yaml.safe_load(text) if text.startswith("{") else text
    except yaml.YAMLError:
        raise InputError(
            f"{text!r} is no name, nor a mapping such as {{name: huber, threshold: 2}}"
        ) from None


_OBJECTIVE = {"penalty": _plugin, "loss": _plugin, "bounds": _bounds}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _plain_type(annotation: Any) -> Any:
    """Without `| None` and constraints."""
    while get_args(annotation) and get_origin(annotation) is not Literal:
        annotation = get_args(annotation)[0]
    return annotation


def _option(name: str, field: "FieldInfo") -> click.Option:
    plain = _plain_type(field.annotation)
    text = " ".join((field.description or "").split())
    text += "" if field.default in (None, False) else f"  [default: {field.default}]"
    if plain is bool:
        return click.Option([_flag(name)], is_flag=True, help=text)
    if get_origin(plain) is Literal:
        return click.Option(
            [_flag(name)], type=click.Choice(get_args(plain), case_sensitive=False), help=text
        )
    return click.Option([_flag(name)], metavar=_METAVARS[plain], help=text)


def _value(name: str, text: Any, field: "FieldInfo") -> Any:
    from ..study.document import read_scalar

    if _plain_type(field.annotation) not in (int, float):
        return text
    if text.endswith("%") and name not in ("relative_error", "floor"):
        raise InputError(
            f"{_flag(name)} takes a plain number; for errors of {text} give --relative-error {text}"
        )
    value = read_scalar(text)
    if isinstance(value, str):
        hint = f"; for a file, give {_flag(name)}-file" if name == "sigma" and Path(text).is_file() else ""
        raise InputError(f"{_flag(name)} takes a number, not {text!r}{hint}")
    return value
