from regbench import Array, Penalty


class Quadratic(Penalty):
    """‖W x‖², which favours small or smooth models."""

    is_quadratic = True

    def value(self, sizes: Array) -> Array:
        return sizes**2

    def slope(self, sizes: Array) -> Array:
        return 2 * sizes
