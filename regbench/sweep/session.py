"""What the Snakefiles know of a study. Snakemake imports this, so it needs the standard library alone."""

import atexit
import math
import os
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from .warm.servers import Servers
from .workspace import Workspace, read_json

RULES = str(Path(__file__).with_name("rules.smk"))
SNAKEFILE = str(Path(__file__).with_name("Snakefile"))


def plan_study(file: Path, space: Workspace, lock: IO[bytes], replace: bool = False) -> int:
    """The exit status of planning. It has its own process, so that the problems it builds leave no memory."""
    task = "--replace" if replace else "--plan"
    command = [sys.executable, "-P", "-m", "regbench.sweep.job", str(space.folder), task, str(file)]
    return subprocess.run(command, check=False, pass_fds=[lock.fileno()]).returncode


def answer(space: Workspace) -> list[str]:
    """The count of statuses and the answer, which are known once the tables are written."""
    statuses, *causes = space.lines("gather")
    if skipped := read_json(space.plan_file)["skipped"]:
        statuses += f" Skipped combinations: {skipped}. The reasons are above, and in the report."
    return [*causes, "", statuses, *(space.lines("recommend") or space.lines("tables"))]


def ending(space: Workspace, logged: bool = True) -> list[str]:
    """Where to look; then what logging did, if this run `logged`."""
    return [*space.lines("report"), *(space.lines("track") if logged else [])]


class Session:
    """The studies of one run of Snakemake, by results folder."""

    def __init__(self, config: Path | None = None, plans: bool = False) -> None:
        self._config = config
        self._plans = plans
        self._tasks: dict[str, dict[str, Any]] = {}
        self._locks: dict[str, IO[bytes]] = {}
        self._servers: Servers | None = None

    @classmethod
    def of_checkout(cls, workflow: Any) -> "Session":
        """A cluster's jobs read the Snakefile again, and must follow the plan that is already there."""
        return cls(Path(workflow.basedir, "config"), plans=workflow.is_main_process)

    def study_names(self) -> list[str]:
        return sorted(self._study_files())

    def target(self, folder: str) -> Callable[[Any], str]:
        def last_step(wildcards: Any) -> str:
            self._plan(folder)
            return f"{folder}/.work/done/track.json"

        return last_step

    def pieces(self, wildcards: Any) -> list[str]:
        """The shards, the problems' descriptions and the exhibits."""
        tasks = self._plan(wildcards.folder).values()
        return [f"{wildcards.folder}/{task['output']}" for task in tasks if task["output"]]

    def recommendation(self, wildcards: Any) -> list[str]:
        """Empty, unless an experiment asks for one."""
        return [f"{wildcards.folder}/.work/done/recommend.json"] * (
            "recommend" in self._plan(wildcards.folder)
        )

    def priority(self) -> Callable[[Any], int]:
        """The longest jobs start first, so that no core idles at the end."""
        return lambda wildcards: round(10 * self._task(wildcards)["seconds"])

    def resources(self, step: str | None = None) -> dict[str, Callable[[Any, int], int]]:
        def mem_mb(wildcards: Any, attempt: int) -> int:
            return self._task(wildcards, step)["mem_mb"] * 2 ** (attempt - 1)

        def runtime(wildcards: Any, attempt: int) -> int:
            """Minutes: ten times the estimate, and five more for a slow start."""
            return math.ceil(5 + self._task(wildcards, step)["seconds"] / 6) * 4 ** (attempt - 1)

        return {"mem_mb": mem_mb, "runtime": runtime}

    def print_endings(self) -> None:
        for space in map(Workspace, self._locks):
            print(*answer(space), *ending(space), sep="\n", flush=True)

    def _task(self, wildcards: Any, step: str | None = None) -> dict[str, Any]:
        return self._plan(wildcards.folder)[step or wildcards.task]

    def _study_files(self) -> dict[str, Path]:
        files = self._config.glob("*.y*ml") if self._config else ()
        return {file.stem: file for file in files if re.fullmatch(r"\w[\w.-]*", file.stem)}

    def _plan(self, folder: str) -> dict[str, Any]:
        """Only the studies that are asked for get planned."""
        if folder not in self._tasks:
            space = Workspace(folder)
            if self._plans:
                if self._servers is None:
                    self._servers = Servers().__enter__()
                    atexit.register(self._servers.close)
                self._locks[folder] = space.lock()
                file = self._study_files().get(space.folder.name, Path("config", f"{space.folder.name}.yaml"))
                if status := plan_study(file, space, self._locks[folder]):
                    os._exit(status)  # the message is out, and Snakemake would bury it in a traceback
                self._servers.fit(space)
            self._tasks[folder] = read_json(space.plan_file)["tasks"]
        return self._tasks[folder]
