"""What the figures show, read back from their artists."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2

from regbench import Axis, Grid, Quantity
from regbench.analysis.figures import gallery, write_figures
from regbench.analysis.figures.canvas import save, style
from regbench.analysis.figures.fields import draw_models
from regbench.analysis.figures.index import read_index
from regbench.analysis.figures.plan import Planned
from regbench.sweep.local import run_study

DENSITY = Quantity("density", "g/cm³")
STUDY = {
    "exhibits": ["filter_factors", "singular_vectors", "ribbons", "fault_misfit"],
    "experiments": {
        "linear": {
            "problems": ["gravity1d"],
            "noise": [{"name": "white", "levels": [0.05]}, {"name": "laplace", "levels": [0.05]}],
            "solvers": ["tikhonov", "cgls"],
            "rules": ["gcv", "lcurve"],
            "realizations": 8,
            "best_error": True,
        },
        "rays": {
            "problems": ["traveltime"],
            "noise": [{"name": "white", "levels": [0.05]}],
            "methods": [{"solver": "cgls", "rule": "discrepancy"}],
            "realizations": 1,
        },
        "fault": {"problems": ["fault"], "methods": [{"solver": "occam", "rule": "discrepancy"}]},
        "soil": {
            "problems": ["em38"],
            "noise": [{"name": "white", "sigma": 1, "reference_sigma": 0.01}],
            "methods": [
                {"solver": "gauss_newton", "rule": {"name": "fixed", "beta": 1e4}, "weighting": "identity"}
            ],
            "realizations": 12,
        },
    },
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run_study(STUDY, tmp_path_factory.mktemp("figures"))


@pytest.fixture(scope="module")
def figures(study):
    return {planned.name: planned.draw(planned.title) for planned in gallery.plan_all(study)}


@pytest.fixture(scope="module", autouse=True)
def styled():
    with style():
        yield


def marked(axes, marker):
    return np.concatenate([line.get_xydata() for line in axes.lines if line.get_marker() == marker])


def test_every_kind_is_drawn_with_labelled_axes(figures):
    kinds = """best_and_worst leaderboard leaderboard_by_noise regret profile cost relative_flops problem
    singular_values models misfits curves residuals history chi2 tikhonov_filter cgls_filter singular_vectors
    ribbons fault_iterates"""
    assert {name.partition("-")[0] for name in figures} == set(kinds.split())
    for name, figure in figures.items():
        for axes in figure.axes[: 1 if name == "best_and_worst" else None]:  # whose panels share theirs
            assert axes.get_xlabel() or axes.get_ylabel() or name.startswith("leaderboard"), name
    model = figures["models-linear-gravity1d"].axes[0]
    assert (model.get_xlabel(), model.get_ylabel()) == ("density contrast (g/cm³)", "depth (m)")
    assert model.yaxis_inverted()
    assert figures["misfits-linear-gravity1d"].axes[0].get_xlabel() == "true misfit (mGal)"
    assert "ray coverage" in [axes.get_title() for axes in figures["problem-traveltime"].axes]


def test_the_first_picture_has_the_truth_and_the_best_and_worst_methods_models(study, figures):
    noise = re.search(r"\((\w+) 5%\)", next(gallery.plan_all(study)).caption)[1]
    runs = study.runs.query("experiment == 'linear' and noise == @noise")
    order = runs.groupby("method")["model_error"].median().sort_values().index
    models = {one.method: one.model for one in study.models(experiment="linear", noise=noise)}
    expected = {"TRUTH": study.problem("linear", "gravity1d").true_model}
    expected |= {"BEST": models[order[0]], "TYPICAL": models[order[2]], "WORST": models[order[3]]}
    panels = {axes.texts[-1].get_text(): axes for axes in figures["best_and_worst"].axes}
    assert list(panels) == list(expected)
    for role, axes in panels.items():
        np.testing.assert_array_equal(axes.lines[-1].get_xdata(), expected[role])


def test_stars_mark_the_choices(study, figures):
    runs = study.runs.query("experiment == 'linear' and noise == 'white' and realization == 0")
    l_curve, gcv = figures["curves-linear-gravity1d"].axes[:2]
    np.testing.assert_allclose(marked(l_curve, "*"), runs[["misfit", "model_norm"]])
    ((beta, height),) = marked(gcv, "*")
    assert beta == runs["beta"].iloc[0]
    assert height == pytest.approx(gcv.lines[0].get_ydata().min(), rel=0.01)


def test_a_profile_counts_the_draws_within_each_factor(study, figures):
    errors = study.runs.query("experiment == 'linear'").pivot(
        index=["noise", "realization"], columns="method", values="model_error"
    )
    behind = (errors["tikhonov+gcv"] / errors.min(axis=1)).to_numpy()
    factors, percent = figures["profile-linear"].axes[0].lines[0].get_data()
    np.testing.assert_allclose(percent, 100 * (behind <= factors[:, None]).mean(axis=1))


def test_the_leaderboard_shows_each_median_in_its_row_and_column(study, figures):
    runs = study.runs.query("experiment == 'linear'")
    medians = (runs["model_error"] / runs["best_error"]).groupby([runs["rule"], runs["solver"]]).median()
    axes = figures["leaderboard-linear"].axes[0]
    rules, solvers = (
        [label.get_text() for label in axis.get_ticklabels()] for axis in (axes.yaxis, axes.xaxis)
    )
    shown = {
        (rules[int(text.get_position()[1])], solvers[int(text.get_position()[0])]): float(text.get_text())
        for text in axes.texts
    }
    assert shown == pytest.approx(medians.to_dict(), rel=0.005)


def test_a_histogram_lies_under_the_density_of_its_degrees_of_freedom(study, figures):
    density, mean = figures["chi2-soil-em38"].axes[-1].lines
    np.testing.assert_allclose(density.get_ydata(), chi2.pdf(density.get_xdata(), 18))
    last = study.history.query("experiment == 'soil'").groupby("realization")["linearized_objective"].last()
    assert mean.get_xdata()[0] == pytest.approx(last.mean())


@pytest.mark.parametrize("names", [("depth", "x"), ("x", "depth")])
def test_a_section_puts_each_cell_in_its_place(names):
    centres = {"x": np.arange(5.0) * 10, "depth": np.arange(3.0) * 10}
    cells = dict(zip(names, np.meshgrid(*(centres[name] for name in names), indexing="ij"), strict=True))
    model = (cells["x"] + 100 * cells["depth"]).ravel()
    axes = draw_models({"m": model}, Grid(tuple(Axis(name, centres[name]) for name in names)), DENSITY).axes[
        0
    ]
    np.testing.assert_array_equal(axes.images[0].get_array(), centres["x"] + 100 * centres["depth"][:, None])
    assert (axes.get_xlabel(), axes.get_xlim(), axes.get_ylim()) == ("x (m)", (-5, 45), (25, -5))


def test_a_volume_is_cut_through_its_body():
    grid = Grid(
        tuple(Axis(name, np.arange(size) * 10.0) for name, size in (("depth", 6), ("y", 7), ("x", 8)))
    )
    truth = np.zeros(grid.shape)
    truth[4, 2, 5] = -1
    figure = draw_models({"m": truth.ravel() / 2, "failed": None}, grid, DENSITY, truth=truth.ravel())
    cuts = {axes.get_title(): axes.images[0].get_array() for axes in figure.axes if axes.images}
    assert cuts["m\ndepth = 40 m"][2, 5] == cuts["m\ny = 20 m"][4, 5] == -0.5


def test_a_wild_model_leaves_the_scale_and_no_grid_is_needed():
    truth = np.linspace(0, 1, 20)
    figure = draw_models(
        {"calm": truth, "wild": 1e9 * truth, "lost": truth * np.nan}, None, DENSITY, truth=truth
    )
    assert all(axes.get_ylim()[1] < 2 and axes.get_xlabel() == "unknown number" for axes in figure.axes)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_dollar_signs_stay_text_and_files_are_reproducible(tmp_path):
    def files(stem):
        figure = draw_models({r"$\frac{ $ 模型": np.arange(4.0)}, None, Quantity("$_^$"), title="$^$")
        return [path.read_bytes() for path in save(figure, tmp_path / stem)]

    png, pdf = files("a.b")
    assert png.startswith(b"\x89PNG") and pdf.startswith(b"%PDF")
    assert [png, pdf] == files("c")


def test_a_figure_that_raises_is_reported_and_the_next_is_drawn(study, monkeypatch):
    def sound(title):
        return draw_models({"m": np.arange(3.0)}, None, DENSITY, title=title)

    plans = [
        Planned("odd", [], "Odd", "", lambda title: 1 / 0),
        Planned("models", ["../A"], "Sound", "", sound),
    ]
    monkeypatch.setattr(gallery, "plan_all", lambda study: plans)
    written = write_figures(study)
    odd, drawn = read_index(study.folder)
    assert "ZeroDivisionError" in odd.not_drawn and not drawn.not_drawn
    assert len(written) == 3 and sorted(written) == sorted((study.folder / "figures").iterdir())


@settings(max_examples=12)
@given(
    shape=st.lists(st.integers(1, 4), min_size=1, max_size=4),
    values=st.lists(st.sampled_from([0.0, 1.0, -3.0, 1e-30, 1e30, np.nan, np.inf]), max_size=3),
    log=st.booleans(),
)
def test_odd_grids_and_values_are_drawn(shape, values, log):
    names = ["depth", "x", "y", "time"]
    grid = Grid(
        tuple(Axis(name, -(np.arange(size) ** 2.0)) for name, size in zip(names, shape, strict=False))
    )
    figure = draw_models({"m": np.resize([2.0, *values], np.prod(shape))}, grid, DENSITY, log=log)
    figure.canvas.draw()
    assert np.isfinite([axes.axis() for axes in figure.axes]).all()
