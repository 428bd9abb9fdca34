import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import regbench
from regbench.problems._operators import coordinates
from regbench.problems.tomography._parallel_beam import parallel_beam_matrix
from regbench.problems.tomography._rays import ray_matrix

X_EDGES, DEPTH_EDGES = np.array([0.0, 1, 2, 2.5, 4]), np.array([0.0, 1, 2, 4])
coordinate = st.sampled_from([0.0, 1.0, 2.0, 2.5, 4.0]) | st.floats(0, 4)


@given(st.tuples(coordinate, coordinate), st.tuples(coordinate, coordinate))
def test_cell_lengths_sum_to_the_ray_length_also_along_edges_and_through_corners(start, end):
    there, back = ray_matrix([start, end], [end, start], X_EDGES, DEPTH_EDGES).toarray()
    assert there.sum() == pytest.approx(np.hypot(*np.subtract(end, start)), abs=1e-11)
    assert back.sum() == pytest.approx(there.sum(), abs=1e-11)
    assert (there >= 0).all()


def test_edges_are_shared_and_corners_are_not_touched():
    edges = np.arange(3.0)
    lengths = ray_matrix(
        [[0, 1], [0, 0], [0, 0], [-5, 0.5], [-1, 3]], [[2, 1], [2, 2], [0, 2], [9, 0.5], [3, 3]], edges, edges
    )
    expected = [[0.5] * 4, [2**0.5, 0, 0, 2**0.5], [1, 0, 1, 0], [1, 1, 0, 0], [0] * 4]
    np.testing.assert_allclose(lengths.toarray(), expected)
    assert lengths.nnz == np.count_nonzero(expected)


@pytest.mark.parametrize("edges", [(X_EDGES, DEPTH_EDGES), (X_EDGES, np.array([0.0, 3, 4]), DEPTH_EDGES)])
def test_lengths_match_points_counted_along_each_ray(edges):
    starts, ends = np.random.default_rng(0).uniform(-1, 5, (2, 20, len(edges)))
    along = (np.arange(20_000)[:, None] + 0.5) / 20_000
    for lengths, start, end in zip(ray_matrix(starts, ends, *edges).toarray(), starts, ends, strict=True):
        counts = np.histogramdd(start + along * (end - start), edges)[0].T.ravel()
        np.testing.assert_allclose(lengths, counts / len(along) * np.linalg.norm(end - start), atol=1e-3)


@pytest.mark.parametrize("name", ["traveltime", "borehole"])
def test_crosshole_data_are_line_integrals(name):
    problem = regbench.make_problem(name)
    source, receiver = problem.data_positions.T
    length = np.hypot(100, source - receiver)
    np.testing.assert_allclose(problem.forward(np.ones(problem.n_model)), length)
    depth, x = coordinates(problem.grid).T
    expected = length * 100 * (source + 2 * receiver) / 6
    np.testing.assert_allclose(problem.forward(depth * x), expected, atol=length.max() * 50, rtol=0)


def test_borehole_uses_every_sensor_but_covers_the_section_unevenly():
    problem = regbench.make_problem("borehole")
    assert [len(np.unique(depths)) for depths in problem.data_positions.T] == [51, 41]
    coverage = problem.matrix.sum(axis=0)
    assert coverage.min() == 0 < np.median(coverage)


def test_projections_of_a_gaussian_are_its_radon_transform():
    edges, angles, offsets = (
        np.linspace(-1, 1, 201),
        np.array([0, 30, 90, 135, 200]),
        np.linspace(-0.8, 0.8, 17),
    )
    centres = edges[1:] - 0.005
    image = np.exp(-((centres - 0.3) ** 2 + (centres[:, None] + 0.1) ** 2) / (2 * 0.15**2))
    shift = 0.3 * np.cos(np.radians(angles)) - 0.1 * np.sin(np.radians(angles))
    expected = np.sqrt(2 * np.pi) * 0.15 * np.exp(-((offsets - shift[:, None]) ** 2) / (2 * 0.15**2))
    np.testing.assert_allclose(
        parallel_beam_matrix(angles, offsets, edges) @ image.ravel(), expected.ravel(), atol=1e-3
    )


def test_each_spect_projection_holds_all_activity_and_null_rays_mark_the_outside():
    problem = regbench.make_problem("spect")
    assert [axis.name for axis in problem.data_grid.axes] == ["angle", "bin"]
    totals = problem.clean_data().reshape(problem.data_grid.shape).sum(axis=1)
    np.testing.assert_allclose(totals, problem.true_model.sum() * 40 / 64, rtol=0.02)
    weights = problem.weighting.diagonal()
    assert (weights[problem.true_model > 0] == 0.01).all()
    assert weights[0] > 0.3
    assert problem.stand_in
