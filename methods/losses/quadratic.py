from regbench import Array, Loss


class Quadratic(Loss):
    """Σ r²: least squares."""

    is_quadratic = True

    def value(self, sizes: Array) -> Array:
        return sizes**2

    def slope(self, sizes: Array) -> Array:
        return 2 * sizes
