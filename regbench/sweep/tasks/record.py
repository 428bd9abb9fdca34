"""The record of a study: what was run, and with what."""

import json
import platform
import subprocess
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path
from typing import Any

from ...storage.layout import FORMAT_VERSION
from ...study.resolve import Experiment, Study

PACKAGES = ("regbench", "numpy", "scipy", "numba", "pandas", "pyarrow", "seaborn", "snakemake", "mlflow")


def study_record(study: Study, name: str, problem_facts: dict[tuple[str, str], Any]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "name": name,
        "seed": study.seed,
        "tracking": study.tracking,
        "exhibits": study.exhibits,
        "experiments": {part.name: _experiment(part, problem_facts) for part in study.experiments},
        "source": study.source,
    }


def _experiment(experiment: Experiment, problem_facts: dict[tuple[str, str], Any]) -> dict[str, Any]:
    return {
        "problems": [
            {
                "label": entry.label,
                "spec": entry.factory.spec(),
                **problem_facts[experiment.name, entry.label],
            }
            for entry in experiment.problems
        ],
        "truths": [{"label": entry.label, "spec": entry.spec()} for entry in experiment.truths],
        "noise": [
            {"label": entry.label, "spec": entry.model.spec(), "levels": entry.levels, "stated": entry.stated}
            for entry in experiment.noise
        ],
        "methods": [
            {
                "label": method.label,
                "solver": method.solver.spec(),
                "rule": method.rule.spec(),
                **method.variant,
                **{"penalty": None, "loss": None, "bounds": None, "appraise": False}
                | method.objective_spec(),
                "is_rival": method.is_rival,
                "needs_sigma": method.needs_sigma,
                "needs_truth": method.rule.needs_truth,
            }
            for method in experiment.methods
        ],
        **{
            key: getattr(experiment, key)
            for key in ("realizations", "refine", "tables", "best_error", "whiten")
        },
        **({"recommend": experiment.recommend} if experiment.recommend else {}),
    }


def versions(packages: tuple[str, ...] = PACKAGES) -> dict[str, str]:
    found = {}
    for package in packages:
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            continue
    return found


def provenance() -> dict[str, Any]:
    return {"versions": {"python": platform.python_version(), **versions()}, "commit": _commit()}


def _commit() -> str | None:
    """Of the checkout that regbench runs from, or that it was installed from."""
    root = Path(__file__).parents[3]
    if not (root / ".git").exists():
        return _installed_commit()

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        edited = git("status", "--porcelain", "--untracked-files=no", "--", ".", ":!results")
        return git("rev-parse", "HEAD") + ("-dirty" if edited else "")
    except (OSError, subprocess.CalledProcessError):
        return None


def _installed_commit() -> str | None:
    try:
        origin = json.loads(distribution("regbench").read_text("direct_url.json") or "{}")
    except PackageNotFoundError:
        return None
    return origin.get("vcs_info", {}).get("commit_id")
