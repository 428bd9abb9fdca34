"""Rough time and memory of a job, from sizes alone.

They cut draws into blocks, order the jobs and fill in Slurm's requests. No clock and no count of cores
enters, so a study has the same jobs on every machine.
"""

from ..contracts.inversion import NonlinearSolver
from ..study.methods import Method
from .preflight import Findings

JOB_SECONDS = 120  # long against the second that a job takes to start, short enough to lose
JOB_ROWS = 25_000  # what a job holds in memory at most, unless one realization has more
START_SECONDS = 2
OUTER_PASSES, APPRAISAL_PASSES = 40, 10  # their cost, in plain solves
FOLD_PASSES = 2  # what a recommendation's folds add, as a rule
_BLOCKS = [size * 10**power for power in range(5) for size in (1, 2, 5)]


def draw_seconds(found: Findings, method: Method, rule_count: int) -> float:
    has_loop = any(not getattr(part, "is_quadratic", False) for part in method.objective.values())
    passes = 1 + OUTER_PASSES * (has_loop and not method.is_rival) + APPRAISAL_PASSES * method.appraise
    return passes * _pass_seconds(found, method, rule_count) + 2e-9 * found.finer_entries


def _pass_seconds(found: Findings, method: Method, rule_count: int) -> float:
    entries = found.n_data * found.n_model
    if method.is_rival:
        return 0.1 + 5e-6 * entries
    if isinstance(method.solver, NonlinearSolver):
        return rule_count * (0.2 + 1.25e-6 * entries)
    products = 1e-8 * min(entries, 10**9) if found.nonzeros is None else 2e-7 * found.nonzeros
    return products + rule_count * (5e-4 + 1e-6 * (found.n_data + found.n_model))


def block_size(seconds: float, rows: int) -> int:
    """Realizations a job, given what one takes and yields. More draws leave earlier blocks as they are."""
    most = min(JOB_SECONDS / seconds, JOB_ROWS / rows)
    return max((size for size in _BLOCKS if size <= most), default=1)


def problem_mem_mb(found: Findings) -> int:
    """The interpreter, a batch of Krylov bases, and a few dense copies of the matrix if it may be formed."""
    entries = found.n_data * found.n_model
    if entries > 2.5e8:
        entries = found.nonzeros or 0
    return round(
        900 + 32e-6 * entries + 16e-6 * found.finer_entries + 1.5e-3 * (found.n_data + found.n_model)
    )


def analysis_mem_mb(run_count: int) -> int:
    return round(1200 + 2e-3 * run_count)


def analysis_seconds(run_count: int, cell_count: int) -> float:
    return 20 + 2e-4 * run_count + 0.05 * cell_count
