"""Your own matrix: undo a blur, with no noise level given."""

import numpy as np

import regbench

x = np.linspace(0, 1, 100)
A = np.exp(-(((x[:, None] - x) / 0.05) ** 2))
truth = 1.0 * (abs(x - 0.3) < 0.12) + 0.5 * (abs(x - 0.7) < 0.08)
b = np.random.default_rng(0).normal(A @ truth, 0.1)

found = regbench.recommend(A, b)
print(found)

figure = found.plot()
figure.axes[0].plot(truth, "k--", linewidth=1, label="truth")
figure.axes[0].legend()
figure.savefig("own_matrix.png", dpi=80)
