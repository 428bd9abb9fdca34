"""Every built-in plug-in passes `regbench check`, and each of its checks catches a planted fault."""

import numpy as np
import pytest

from regbench.plugins import catalogue, registry
from regbench.plugins.checks import check

# `field_data` only fetches a file for one of the problems that read one.
BUILT_IN = [
    (kind, name)
    for kind in ("problem", "noise", "solver", "rule")
    for name in registry.built_in_names(kind)
    if name != "field_data"
]
NEEDS = {"own": "sklearn", "ert": "pygimli", "refraction": "pygimli"}
GRID = [(row, column) for row in range(5) for column in range(5)]
SURVEYS = {
    "crosshole": ["sx,sz,rx,rz,time", *(f"0,{i},5,{j},{np.hypot(5, i - j) / 0.14}" for i, j in GRID)],
    "ert": [
        "8",
        *(f"{x} 0" for x in range(8)),
        "7",
        *(f"{a} {a + 3 * n} {a + n} {a + 2 * n} {100 + a}" for n in (1, 2) for a in range(1, 9 - 3 * n)),
    ],
    "refraction": [
        "sx,sz,rx,rz,time",
        *(f"{s},0,{r},0,{abs(s - r) ** 0.8}" for s in (0, 9) for r in range(1, 9)),
    ],
    "relaxation": ["time,signal", *(f"{time},{np.exp(-time / 5)}" for time in range(20))],
    "gravity": ["easting,northing,elevation,anomaly", *(f"{500 * i},{500 * j},0,{i - j}" for i, j in GRID)],
    "mt": ["frequency,resistivity,phase", *(f"{10.0**power},{100 + power},45" for power in range(-2, 4))],
    "emi": ["VCP1.48f10000h1,VCP2.82f10000h1,HCP1.48f10000h1,HCP2.82f10000h1", "10,14,16,20"],
    "sinogram": [",".join(str(200 + i - 5 * (j - 6) ** 2) for j in range(12)) for i in range(10)],
}

PROBLEM = """
import numpy as np
from scipy.sparse.linalg import LinearOperator
from regbench import Problem, ProblemFactory

A = np.arange(1.0, 13).reshape(4, 3) ** 0.5
operator = lambda forward, back: LinearOperator((4, 3), matvec=forward, rmatvec=back, dtype=float)
W = LinearOperator((3, 3), matvec=np.cumsum, rmatvec=np.cumsum, dtype=float)

class Mine(ProblemFactory):
    def build(self):
        return Problem({}, start=np.ones(3), true_model=[1.0, 2, 3])
"""
NOISE = """
import numpy as np
from regbench import Noise, NoiseModel

class Mine(NoiseModel):
    def draw(self, problem, clean, levels, rng):
        sigma = levels[0] * clean
        return {}
"""
RULE = """
import numpy as np
from regbench import Rule, search

class Mine(Rule):
    def choose(self, family, known):
        return {}
"""
SOLVER = """
import numpy as np
from regbench import IterativeSolver
from regbench.cost import Bill

class Mine(IterativeSolver):
    max_iterations: int = 12

    def iterate(self, system, data):
        with Bill():
            A = system.dense()
        solutions, step = np.zeros((len(data), system.size)), 1 / np.linalg.norm(A, 2) ** 2
        while True:
            solutions = solutions + step * system.adjoint(data - system.apply(solutions))
            yield solutions, data - system.apply(solutions)
"""
NONLINEAR_SOLVER = """
from regbench.methods.nonlinear.gauss_newton import GaussNewton

class Mine(GaussNewton):
    def invert(self, inversion, rule, known):
        {}
        return super().invert(inversion, rule, known)
"""
SQUARED = "forward_map=lambda m: A @ m**2"
SOUND = [
    PROBLEM.format("operator(A.dot, A.T.dot)"),
    PROBLEM.format("operator(lambda m: (A @ m).astype('f4'), lambda d: (d @ A).astype('f4'))"),
    PROBLEM.format(f"{SQUARED}, jacobian_map=lambda m: 2 * A * m"),
    NOISE.format("Noise(sigma, rng.normal(scale=sigma))"),
    RULE.format("search.minimum(family, lambda members: members.misfit * (3 + members.freedom))"),
    SOLVER,
]
UNCOUNTED = SOLVER.replace("system.adjoint(data - system.apply(solutions))", "(data - solutions @ A.T) @ A")
FAULTY = [
    ("builds", "line 11: NameError", PROBLEM.format("B")),
    ("builds", "not finite", PROBLEM.format("forward_map=lambda m: np.where(m > 2, np.nan, m)")),
    ("builds", "changes the model", PROBLEM.format("forward_map=lambda m: np.exp(m, out=m)")),
    ("builds", "not inside `bounds`", PROBLEM.format(f"{SQUARED}, bounds=(0, 2.5)")),
    ("repeatable", "between two builds", PROBLEM.format("np.random.default_rng().random((4, 3))")),
    ("adjoint", "not the transpose", PROBLEM.format("operator(A.dot, lambda d: 1.0001 * d @ A)")),
    ("adjoint", "has shape (3, 4)", PROBLEM.format(f"{SQUARED}, jacobian_map=lambda m: A.T")),
    ("linear", "not linear", PROBLEM.format("operator(lambda m: A @ m + 1, A.T.dot)")),
    ("jacobian", "at the start", PROBLEM.format(f"{SQUARED}, jacobian_map=lambda m: 2.001 * A * m")),
    ("jacobian", "away from the start", PROBLEM.format(f"{SQUARED}, jacobian_map=lambda m: 2 * A")),
    ("jacobian", "too rough", PROBLEM.format("forward_map=lambda m: np.round(A @ m**2, 3)")),
    ("weighting", "not the transpose", PROBLEM.format("A, weighting=W")),
    ("draws", "must return a Noise", NOISE.format("rng.normal(scale=sigma)")),
    ("draws", "one value for each datum", NOISE.format("Noise(0.1, rng.normal(scale=sigma))")),
    (
        "repeatable",
        "use only `rng`",
        NOISE.format("Noise(sigma, np.random.default_rng().normal(scale=sigma))"),
    ),
    ("size", "`sigma` promises", NOISE.format("Noise(sigma, sigma * rng.uniform(-1, 1, len(clean)))")),
    ("size", "the level promises", NOISE.format("Noise(2 * sigma, rng.normal(scale=2 * sigma))")),
    ("chooses", "must return a Choice", RULE.format("0.1")),
    ("chooses", "needs_sigma = True", RULE.format("search.meet(family, lambda m: m.misfit, known.sigma)")),
    ("chooses", "needs_truth = True", RULE.format("family.choose(len(known.true_model))")),
    (
        "chooses",
        "correct `needs`",
        RULE.format("search.minimum(family, lambda m: m.filter_sum(np.multiply))"),
    ),
    ("repeatable", "solved again", RULE.format("family.choose(1 + np.random.default_rng().random())")),
    ("scaling", "units", RULE.format("search.meet(family, lambda members: members.misfit, 1.0)")),
    ("solves", "line 13: AttributeError", SOLVER.replace("system.adjoint", "system.transpose")),
    ("honest", "states a misfit", SOLVER.replace("yield solutions,", "yield 0.9 * solutions,")),
    ("repeatable", "keep draws apart", SOLVER.replace("+ step *", "+ step / len(data) *")),
    ("counted", "not counted", UNCOUNTED.replace("system.apply(solutions)", "solutions @ A.T")),
    (
        "counted",
        "ran the forward map",
        NONLINEAR_SOLVER.format("inversion._problem.forward(inversion.reference)"),
    ),
    ("scaling", "units", SOLVER.replace("1 / np.linalg.norm(A, 2) ** 2", "1e-3")),
]


@pytest.mark.parametrize("kind, name", BUILT_IN)
def test_a_built_in_plugin_passes(kind, name, write, tmp_path, library):
    if needed := NEEDS.get(name) or getattr(registry.find(kind, name), "library", None):
        library(needed)
    file = write("survey.csv", "\n".join(SURVEYS.get(name, [])) + "\n")
    if name == "matrix":
        np.savez(file := tmp_path / "system.npz", A=np.vander(np.linspace(0, 1, 12), 3), b=np.ones(12))
    plugins = catalogue.defaults(kind, [name]) or {name: registry.create(kind, {"name": name, "file": file})}
    findings = [finding for plugin in plugins.values() for finding in check(plugin)]
    assert [finding for finding in findings if finding.verdict == "failed"] == []
    assert sum(finding.verdict == "ok" for finding in findings) >= 3


@pytest.mark.parametrize("text", SOUND, ids=range(len(SOUND)))
def test_a_sound_plugin_passes(cli, write, text):
    write("methods/mine.py", text)
    result = cli("check")
    assert (result.exit_code, result.output.endswith("0 failed, 0 skipped\n")) == (0, True), result.output


@pytest.mark.parametrize("name, cause, text", FAULTY, ids=[f"{name}: {cause}" for name, cause, _ in FAULTY])
def test_a_fault_fails_its_check(cli, write, name, cause, text):
    write("methods/mine.py", text)
    result = cli("check")
    failures = [line for line in result.output.splitlines() if line.split()[:2] == ["failed", name]]
    assert result.exit_code == 1
    assert any(cause in line for line in failures), result.output


def test_a_study_supplies_the_options(cli, write):
    text = PROBLEM.format("operator(A.dot, lambda d: self.gain * d @ A)")
    write("problems/mine.py", text.replace("    def build", "    gain: float\n\n    def build"))
    assert "it needs gain; give a study" in cli("check").output
    for gain, status in ((1, 0), (2, 1)):
        problems = f"problems: [{{name: mine, gain: {gain}}}], noise: [{{name: white, levels: [0.1]}}]"
        write("s.yaml", f"experiments: {{a: {{{problems}, solvers: [cgls], rules: [gcv]}}}}")
        assert cli("check", "s.yaml").exit_code == status


def test_nothing_to_check_is_not_a_pass(cli, write):
    assert cli("check").exit_code == 2
    assert "did you mean 'shaw'" in cli("check", "--only", "shaww").output
    assert cli("check", "--only", "shaw").exit_code == 0
    write("methods/mine.py", "def f(:")
    result = cli("check")
    assert (result.exit_code, "mine.py, line 1: SyntaxError" in result.output) == (1, True)
