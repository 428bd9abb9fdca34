import numpy as np

from regbench import Array, Problem, Truth

LENGTHS = (0.1, 0.3)
LATTICE = {
    1: 8192,
    2: 320,
    3: 54,
}  # points along each side; the same on any grid, so refining keeps the field
PERIOD = 1.5  # over the model's extent, so that opposite edges are not alike


class Rough(Truth):
    """Detail at every scale, as in a well log: a random field with an exponential covariance.

    Its correlation length is 10% to 30% of the model's extent.
    """

    def draw(self, problem: Problem, rng: np.random.Generator) -> Array:
        from scipy import fft, ndimage

        places = self.places(problem)
        dimension, length = places.shape[1], rng.uniform(*LENGTHS)
        side = LATTICE.get(dimension, 8)
        frequencies = [fft.fftfreq(side)] * (dimension - 1) + [fft.rfftfreq(side)]
        squares = sum((2 * np.pi * length * side / PERIOD * along) ** 2 for along in np.ix_(*frequencies))
        white = fft.rfftn(rng.normal(size=(side,) * dimension))
        field = fft.irfftn(white * (1 + squares) ** (-(dimension + 1) / 4))
        return self.in_range(ndimage.map_coordinates(field, places.T * side / PERIOD, order=1), problem)
