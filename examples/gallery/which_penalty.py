"""Which penalty: three kinds of true model, each recovered from rays in 12 directions with 2% noise."""

import matplotlib.pyplot as plt
import numpy as np

import regbench

problem = regbench.make_problem("spect", pixels=32, angles=12, null_rays=False)
methods = {
    "Damping": {"weighting": "identity"},
    "Smoothing": {"weighting": "second_difference"},
    "Total variation": {"penalty": "total_variation"},
    "Damping, m ≥ 0": {"weighting": "identity", "bounds": (0, None)},
}
rng = np.random.default_rng(0)
figure, panels = plt.subplots(3, 5, figsize=(9.6, 5.9), layout="constrained")
for kind, row in zip(["smooth", "blocky", "peaks"], panels, strict=True):
    truth = regbench.create("truth", kind).draw(problem, rng)
    clean = problem.forward(truth)
    data = rng.normal(clean, 0.02 * np.sqrt(np.mean(clean**2)))
    results = [
        regbench.solve(problem, data, rule="auto", true_model=truth, **own) for own in methods.values()
    ]
    for axes, model in zip(row, [truth, *(result.model for result in results)], strict=True):
        axes.imshow(model.reshape(problem.grid.shape), vmin=truth.min(), vmax=truth.max())
        axes.set(xticks=[], yticks=[])
    row[0].set_ylabel(kind, size=12)
    for axes, result in zip(row[1:], results, strict=True):
        is_best = result.model_error == min(one.model_error for one in results)
        label = f"error {result.model_error:.1%}" + ", the least" * is_best
        axes.set_xlabel(label, weight="bold" if is_best else "normal")
for axes, title in zip(panels[0], ["True model", *methods], strict=True):
    axes.set_title(title, size=11)
figure.savefig("which_penalty.png", dpi=80)
