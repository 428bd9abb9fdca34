"""Cuts a study into tasks."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from ..contracts.plugin import Plugin
from ..contracts.problem import ProblemFactory
from ..plugins import registry
from ..plugins.fingerprint import Fingerprints
from ..plugins.hashes import canonical, digest
from ..storage import layout
from ..study.resolve import Experiment, Method, ProblemEntry, Study
from . import estimate
from .preflight import Findings
from .settings import Condition, identity
from .tasks import record
from .workspace import RECOMMENDING, Task

MAX_JOBS = 20_000

# Step: the modules whose code it runs, and the steps whose output it reads.
ANALYSIS = {
    "tables": (
        ("regbench.analysis.tables", "regbench.analysis.claims", "regbench.analysis.answer"),
        ("gather", "recommend"),
    ),
    "figures": (("regbench.analysis.figures",), ("gather",)),
    "report": (("regbench.analysis.report", "regbench.analysis.answer"), ("figures", "recommend")),
    "track": (("regbench.tracking",), ("tables", "report")),
}


@dataclass
class Plan:
    tasks: dict[str, Task] = field(default_factory=dict)  # each after those that it needs
    skipped: list[dict[str, Any]] = field(default_factory=list)
    run_count: int = 0


class Planner:
    def __init__(self, study: Study, findings: dict[tuple[str, str], Findings], prints: Fingerprints) -> None:
        self.study = study
        self.findings = findings
        self.prints = prints
        self.plan = Plan()
        self.cells: list[dict[str, Any]] = []
        self.series: list[list[tuple[str, int]]] = []  # the blocks of one solver: shard, realizations
        self.libraries = record.versions(("numpy", "scipy", "numba"))

    def make(self, name: str, command: str) -> Plan:
        facts = {}
        for experiment in self.study.experiments:
            cells_before, skipped_before = len(self.cells), len(self.plan.skipped)
            for entry in experiment.problems:
                found = self.findings[experiment.name, entry.label]
                self._add_solves(experiment, entry, found)
                factories = {"key": entry.factory}
                if drawn := next((one for one in experiment.truths if one.truth), None):
                    factories["drawn_key"] = entry.factory_for(drawn)
                keys = {key: self._add_description(one, entry.label, found) for key, one in factories.items()}
                # A drawn truth stands in for nothing.
                is_own = any(one.truth is None for one in experiment.truths)
                facts[experiment.name, entry.label] = {**keys, "stand_in": found.stand_in * is_own}
            if len(self.cells) == cells_before:
                reasons = dict.fromkeys(skip["reason"] for skip in self.plan.skipped[skipped_before:])
                raise experiment.place.error(f"nothing can run: {'; '.join(list(reasons)[:3])}")
        for exhibit in self.study.exhibits:
            self._add_exhibit(exhibit)
        self._add_gather(
            {**record.study_record(self.study, name, facts), "skipped": self.plan.skipped}, command
        )
        self._add_recommendation()
        self._add_analysis()
        return self.plan

    def _add_solves(self, experiment: Experiment, entry: ProblemEntry, found: Findings) -> None:
        settings, methods = self._runnable(experiment, entry, found)
        groups, by_problem = defaultdict(list), defaultdict(list)
        for method in methods:
            groups[canonical([method.solver.spec(), method.variant, method.objective_spec()])].append(method)
        for position, setting in enumerate(settings):
            by_problem[canonical(entry.factory_for(setting.truth).spec())].append(position)
        # A shard knows no labels and no order, so changing those solves nothing again.
        places = {}
        for positions, group in product(by_problem.values(), groups.values()):
            shared = [settings[position] for position in positions]
            self.series.append(self._add_blocks(experiment, entry, found, shared, group))
            drawn, rules = _slots([one.spec() for one in shared]), _slots([one.rule.spec() for one in group])
            for (position, first), (method, rule) in product(
                zip(positions, drawn, strict=True), zip(group, rules, strict=True)
            ):
                slot = first * len(set(rules)) + rule
                places[position, method.label] = {"series": len(self.series) - 1, "slot": slot}
        for (position, setting), method in product(enumerate(settings), methods):
            self.cells.append(identity(experiment, entry, setting, method) | places[position, method.label])
            self.plan.run_count += experiment.realizations

    def _runnable(
        self, experiment: Experiment, entry: ProblemEntry, found: Findings
    ) -> tuple[list[Condition], list[Method]]:
        def skip(reason: str, **what: str) -> None:
            everything = dict.fromkeys(("noise", "method", "solver", "rule"))
            where = {"experiment": experiment.name, "problem": entry.label}
            self.plan.skipped.append({**where, **everything, **what, "reason": reason})

        if found.refine_obstacle:
            skip(found.refine_obstacle)
            return [], []
        settings = [] if experiment.noise else [Condition(experiment.truths[0])]
        truths = zip(experiment.truths, found.truth_obstacles, found.noise_obstacles, strict=True)
        for truth, unknown, reasons in truths:
            which = {"truth": truth.label} if len(experiment.truths) > 1 else {}
            if unknown:
                skip(unknown, **which)
                continue
            for noise, reason in zip(experiment.noise, reasons, strict=True):
                if reason:
                    skip(reason, noise=noise.label, **which)
                else:
                    settings += [Condition(truth, noise, levels) for levels in noise.levels]
        methods = []
        for method, reason in zip(experiment.methods, found.method_obstacles, strict=True):
            if reason:
                skip(reason, method=method.label, solver=method.solver.name, rule=method.rule.name)
            else:
                methods.append(method)
        return settings, methods

    def _add_blocks(
        self,
        experiment: Experiment,
        entry: ProblemEntry,
        found: Findings,
        settings: list[Condition],
        group: list[Method],
    ) -> list[tuple[str, int]]:
        solver, factory = group[0].solver, entry.factory_for(settings[0].truth)
        drawn = _distinct([setting.spec() for setting in settings])
        rules = _distinct([method.rule.spec() for method in group])
        plugins: list[Plugin] = [factory, *(plugin for method in group for plugin in method.plugins())]
        plugins += [plugin for setting in settings for plugin in setting.plugins()]
        plugins += [registry.create("rule", "oracle")] if experiment.best_error else []
        sources = self.prints.of_plugins(plugins) | self.prints.of_modules("regbench.sweep.tasks.solve")
        details = {
            "problem": factory.spec(),
            "refine": experiment.refine,
            "variant": group[0].variant,
            "objective": group[0].objective_spec(),
            "solver": solver.spec(),
            "rules": rules,
            "settings": drawn,
            "seed": self.study.seed if experiment.noise else None,
            "best_error": experiment.best_error,
            "whiten": experiment.whiten,
        }
        if experiment.recommend:
            details["recommend"] = experiment.recommend
            sources |= self.prints.of_modules(RECOMMENDING)
        shared_key = self.prints.key([details, self.libraries], sources)
        seconds = len(drawn) * estimate.draw_seconds(found, group[0], len(rules))
        seconds *= 1 + estimate.FOLD_PASSES * bool(experiment.recommend)
        size = estimate.block_size(seconds, len(drawn) * len(rules))
        if len(self.plan.tasks) + experiment.realizations / size > MAX_JOBS:
            raise experiment.place.error(
                f"the study needs more than the limit of {MAX_JOBS:,} jobs; split it"
            )
        blocks = []
        for first in range(0, experiment.realizations, size):
            end = min(first + size, experiment.realizations)
            key = digest(shared_key, first, end)
            name = f"{_slug(entry.factory.name)}-{_slug(solver.name)}-{first}-{key}"
            self.plan.tasks[name] = Task(
                "solve",
                name,
                key,
                f"{experiment.name}: {entry.label}, {solver.name}, draws {first} to {end - 1}",
                f"shards/{name}.parquet",
                estimate.START_SECONDS + seconds * (end - first),
                estimate.problem_mem_mb(found),
                {**details, "realizations": [first, end]},
                sources=sources,
            )
            blocks.append((name, end - first))
        return blocks

    def _add_description(self, factory: ProblemFactory, label: str, found: Findings) -> str:
        sources = self.prints.of_plugins([factory]) | self.prints.of_modules("regbench.sweep.tasks.describe")
        details = {"problem": factory.spec()}
        key = f"{_slug(factory.name)}-{self.prints.key(details, sources)}"
        name, title = f"problem-{key}", f"describe {label}"
        seconds = estimate.START_SECONDS + min(5e-7 * found.n_data * found.n_model, 600)
        memory = estimate.problem_mem_mb(found)
        task = Task(
            "describe", name, key, title, layout.problem_file(key), seconds, memory, details, [], sources
        )
        self.plan.tasks[name] = task
        return key

    def _add_exhibit(self, exhibit: str) -> None:
        sources = self.prints.of_plugins([registry.create("exhibit", exhibit)])
        sources |= self.prints.of_modules("regbench.sweep.tasks.describe")
        name, details = f"exhibit-{exhibit}", {"exhibit": exhibit}
        key, output = self.prints.key(details, sources), layout.exhibit_file(exhibit)
        task = Task("exhibit", name, key, f"compute {exhibit}", output, details=details, sources=sources)
        self.plan.tasks[name] = task

    def _add_gather(self, resolved: dict[str, Any], command: str) -> None:
        details = {"record": resolved, "cells": self.cells, "series": self.series}
        sources = self.prints.of_modules("regbench.sweep.tasks.gather")
        key = self.prints.key([details, [task.key for task in self.plan.tasks.values()]], sources)
        seconds = 5 + 2e-5 * self.plan.run_count
        details["command"], needs = command, list(self.plan.tasks)
        task = Task("gather", "gather", key, "gather the runs", None, seconds, 1500, details, needs, sources)
        self.plan.tasks["gather"] = task

    def _add_recommendation(self) -> None:
        if experiment := next((part for part in self.study.experiments if part.recommend), None):
            gather, sources = self.plan.tasks["gather"], self.prints.of_modules(RECOMMENDING)
            solves = [task for task in self.plan.tasks.values() if "recommend" in task.details]
            self.plan.tasks["recommend"] = Task(
                "recommend",
                "recommend",
                self.prints.key([gather.key], sources),
                "run the trials",
                None,
                sum(task.seconds for task in solves),
                max(task.mem_mb for task in solves),
                {"experiment": experiment.name}
                | {key: gather.details[key] for key in ("record", "cells", "series")},
                ["gather"],
                sources,
            )

    def _add_analysis(self) -> None:
        seconds = estimate.analysis_seconds(self.plan.run_count, len(self.cells))
        memory = estimate.analysis_mem_mb(self.plan.run_count)
        for step, (modules, wanted) in ANALYSIS.items():
            needs = [need for need in wanted if need in self.plan.tasks]
            sources = self.prints.of_modules(*modules)
            key = self.prints.key([self.plan.tasks[need].key for need in needs], sources)
            title = "log to MLflow" if step == "track" else f"write the {step}"
            self.plan.tasks[step] = Task(
                step, step, key, title, None, seconds, memory, {}, list(needs), sources
            )


def _distinct(specs: list[Any]) -> list[Any]:
    """Sorted, with the settings of one truth together."""
    by_text = {canonical([spec.get("truth"), spec]): spec for spec in specs}
    return [by_text[text] for text in sorted(by_text)]


def _slots(specs: list[Any]) -> list[int]:
    """The place of each among the distinct ones."""
    places = {canonical(spec): place for place, spec in enumerate(_distinct(specs))}
    return [places[canonical(spec)] for spec in specs]


def _slug(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", name)[:40]
