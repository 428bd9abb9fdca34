"""The figures of an experiment with `appraise`."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from regbench.contracts.geometry import Grid
from regbench.storage.stored import FirstDraw

from ..canvas import NothingToDraw
from ..fields import axes_of
from ..plan import Planned, Setting
from ..shapes import Plot, compose
from .models import Appraised, arrange, interval_panels, resolution_panels
from .picard import picard_panel

MOST_MAPS, MOST_PLOTS = 3, 6  # methods in one figure


def plan_appraisal(setting: Setting) -> Iterator[Planned]:
    if not any(method.get("appraise") for method in setting.entry["methods"]):
        return
    for kind, title, caption, draw in (
        (
            "intervals",
            "Models and their intervals",
            "A 90% interval for each true value, with what smoothing takes away.",
            partial(_models, interval_panels),
        ),
        (
            "resolution",
            "Resolution",
            "The diagonal of the resolution matrix. At 1 a cell is recovered alone; at 0.1 it is averaged with "
            "about ten.",
            partial(_models, resolution_panels),
        ),
        (
            "picard",
            "Picard plot",
            "The data along the singular vectors of the standard form. Where they level off, noise begins.",
            _picard,
        ),
    ):
        yield Planned(kind, setting.about, f"{title}: {setting.heading}", caption, partial(draw, setting))


def _appraised(setting: Setting) -> list[FirstDraw]:
    draws = [draw for draw, _ in setting.first_draws(setting.usual_noise) if draw.low is not None]
    if not draws:
        raise NothingToDraw("no solve was appraised")
    return draws


def _models(panels_of: Callable[[Appraised], list[Plot]], setting: Setting, title: str) -> Figure:
    problem, shown = setting.problem, []
    cells = getattr(problem, "mesh", None) or Grid(axes_of(problem.grid, problem.n_model))
    for draw in _appraised(setting):
        assert draw.model is not None and draw.low is not None and draw.high is not None
        truth = None if setting.is_measured else problem.true_model
        parts = draw.model, draw.low, draw.high, draw.resolution, truth
        shown.append(Appraised(draw.method, cells, problem.model_quantity, *parts))
    room = MOST_PLOTS if len(shown[0].axes) == 1 else MOST_MAPS
    note = setting.note(setting.usual_noise) + f" The first {room} methods." * (len(shown) > room)
    return arrange([panel for one in shown[:room] for panel in panels_of(one)], title, note)


def _picard(setting: Setting, title: str) -> Figure:
    """Methods that share a weighting share the plot."""
    panels: dict[bytes, Plot] = {}
    for draw in _appraised(setting):
        if (
            len((table := draw.curves.get("picard", {})).get("coefficient", ()))
            and table["coefficient"].any()
        ):
            panels.setdefault(table["singular_value"].tobytes(), picard_panel(draw.method, table))
    if not panels:
        raise NothingToDraw(
            "it takes a quadratic penalty, and a problem small enough for its singular vectors"
        )
    return compose([*panels.values()][:MOST_PLOTS], title, setting.note(setting.usual_noise), size=(3.2, 2.3))
