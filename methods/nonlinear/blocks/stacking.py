"""One matrix on top of another, in the leanest form that holds both."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from regbench import Array, Matrix
from regbench.linalg.operator import product_flops

SMALL = 250_000  # entries


def stack(top: Matrix, bottom: Matrix) -> Matrix:
    rows, columns = top.shape[0] + bottom.shape[0], top.shape[1]
    if not isinstance(top, LinearOperator) and not isinstance(bottom, LinearOperator):
        if rows * columns <= SMALL:
            return np.vstack([part.toarray() if sparse.issparse(part) else part for part in (top, bottom)])
        if sparse.issparse(top) and sparse.issparse(bottom):
            return sparse.vstack([top, bottom], format="csr")
    upper, lower = aslinearoperator(top), aslinearoperator(bottom)

    def forward(models: Array) -> Array:
        return np.concatenate([upper @ models, lower @ models])

    def adjoint(data: Array) -> Array:
        return upper.H @ data[: top.shape[0]] + lower.H @ data[top.shape[0] :]

    stored = not isinstance(top, LinearOperator) and not isinstance(bottom, LinearOperator)
    blocks = {"matmat": forward, "rmatmat": adjoint} if stored else {}
    operator = LinearOperator((rows, columns), matvec=forward, rmatvec=adjoint, dtype=float, **blocks)
    operator.flops = product_flops(top) + product_flops(bottom)
    return operator
