"""Studies with made-up runs, stored as the sweep stores real ones."""

import json
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml

from regbench.contracts.result import SCALAR_FIELDS, Iteration
from regbench.storage import layout
from regbench.storage.stored import StoredStudy

IDENTITY = {
    "experiment": "demo",
    "problem": "p",
    "noise": "white",
    "level": 0.05,
    "second_level": np.nan,
    "method": "m",
    "realization": 0,
}
RUN = {**IDENTITY, **dict.fromkeys(SCALAR_FIELDS, np.nan), "status": "ok", "message": ""}
STEP = {**IDENTITY, **dict.fromkeys(Iteration.__annotations__, np.nan)}


class MadeUpStudy(StoredStudy):
    """Its runs, history and record are read from disk; its few arrays are given."""

    def __init__(self, folder, iterates, bounds):
        super().__init__(folder)
        self.models = lambda **_: [SimpleNamespace(iterates=iterates)]
        self.exhibit = lambda _: {"bounds": bounds}


def _frame(rows, defaults):
    if not len(rows):
        return pd.DataFrame([defaults]).iloc[:0]
    frame = pd.DataFrame(rows)
    return frame.assign(**{key: value for key, value in defaults.items() if key not in frame})


def _plan(runs, tables, stand_in):
    noises = runs[["noise", "level", "second_level"]].drop_duplicates().groupby("noise", sort=False)
    return {
        "problems": [
            {"label": label, "spec": {"name": "made_up"}, "stand_in": stand_in}
            for label in runs["problem"].unique()
        ],
        "noise": [
            {
                "label": name,
                "spec": {"name": name},
                "levels": [[part for part in row[1:] if not np.isnan(part)] for row in group.to_numpy()],
            }
            for name, group in noises
            if name != layout.MEASURED
        ],
        "methods": [
            {"label": label, "solver": {"name": "cgls", "reorthogonalize": False}, "rule": {"name": "gcv"}}
            for label in runs["method"].unique()
        ],
        "tables": tables,
        "whiten": False,
    }


@pytest.fixture
def made_up(tmp_path):
    """Stores runs and steps, which need only the columns that matter. `tables` is by experiment."""

    def store(runs, steps=(), *, tables=None, skipped=(), stand_in="", iterates=(), bounds=None):
        frames = {layout.RUNS: _frame(runs, RUN), layout.HISTORY: _frame(steps, STEP)}
        for file, frame in frames.items():
            table = pa.Table.from_pandas(frame, preserve_index=False)
            version = {layout.VERSION_KEY: str(layout.FORMAT_VERSION)}
            pq.write_table(table.replace_schema_metadata(version), tmp_path / file)
        runs = frames[layout.RUNS]
        names = dict.fromkeys([*runs["experiment"].unique(), *(skip["experiment"] for skip in skipped)])
        record = {
            "experiments": {
                name: _plan(runs[runs["experiment"] == name], (tables or {}).get(name, []), stand_in)
                for name in names
            },
            "exhibits": [] if bounds is None else ["ribbons"],
            "skipped": list(skipped),
        }
        (tmp_path / layout.RECORD).write_text(json.dumps(record))
        return MadeUpStudy(tmp_path, iterates, bounds)

    return store


@pytest.fixture(scope="session")
def printed():
    """The published values, read without the code under test."""
    with files("regbench.analysis.published").joinpath("values.csv").open() as file:
        return pd.read_csv(file, dtype=str, keep_default_na=False)


@pytest.fixture(scope="session")
def paper_experiments():
    return yaml.safe_load(files("regbench.config").joinpath("paper.yaml").read_text("utf-8"))["experiments"]


def _printed_noise(name, levels):
    if name == "mixed":
        return "{}N1+{}N2".format(*levels)
    if name == "correlated_plus_white":
        return "{1}N+{0}C".format(*levels)
    return f"{100 * levels[0]:g}%" if levels else ""


def _run_of(values):
    """A run that has these printed quantities. Its data norms are 2 and 4, so a mix-up shows."""
    run = {"data_norm": 2.0, "linearized_data_norm": 4.0, "true_misfit": 0.56}
    for quantity, value in values.items():
        name = quantity.removeprefix("mean_")
        if name.startswith("relative_"):
            run[name.removeprefix("relative_")] = value * (2 if name == quantity else 4)
        elif "squared_" in name:
            run[name.replace("squared_", "")] = value**0.5
        elif name in SCALAR_FIELDS:
            run[name] = value
    if "correlated_noise_norm" in values:
        run["true_misfit"] = np.hypot(run["correlated_noise_norm"], run["uncorrelated_noise_norm"])
    return run


@pytest.fixture(scope="session")
def printed_runs(printed, paper_experiments):
    """The cells of the `paper` study, with two draws each that give just what the papers print."""
    rows = []
    for name, experiment in paper_experiments.items():
        own = printed[printed["table"].isin(experiment.get("tables", [])) & (printed["value"] != "")]
        for noise in experiment.get("noise", [{"name": layout.MEASURED}]):
            for level in noise.get("levels", [[]]):
                levels = level if isinstance(level, list) else [level]
                here = own[own["noise"].isin([_printed_noise(noise["name"], levels), ""])]
                for method in experiment.get("methods", []):
                    # Two tables of one experiment may print different true misfits: the last is taken.
                    values = here[here["method"].isin([method["label"], ""])]
                    run = _run_of(dict(zip(values["quantity"], map(float, values["value"]), strict=True)))
                    if "noise" not in experiment:
                        run["nominal_misfit"] = run.pop("true_misfit")
                    run.update(zip(("level", "second_level"), [*levels, np.nan, np.nan], strict=False))
                    run.update(experiment=name, noise=noise["name"], method=method["label"])
                    rows += [{**run, "realization": n} for n in range(2 if "noise" in experiment else 1)]
    return pd.DataFrame(rows)


@pytest.fixture
def as_printed(made_up, printed, printed_runs, paper_experiments):
    """Stores the `paper` study as if it had found just what the papers print."""
    path = printed[printed["table"] == "haber1997_7_1"]["value"].astype(float).to_numpy().reshape(4, 4)
    fault = {"experiment": "fault", "noise": layout.MEASURED, "level": np.nan, "method": "TSM"}
    steps = [
        {**fault, "iteration": k, "misfit": row[2] ** 0.5, "model_norm": row[3] ** 0.5}
        for k, row in enumerate(path)
    ]

    def store(runs=printed_runs, steps=steps, only=frozenset(printed["table"])):
        tables = {
            name: [table for table in experiment.get("tables", []) if table in only]
            for name, experiment in paper_experiments.items()
        }
        runs = runs[runs["experiment"].map(tables).map(bool)]
        return made_up(runs, steps, tables=tables, iterates=path[:, :2])

    return store
