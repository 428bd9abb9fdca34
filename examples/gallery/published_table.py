"""A published table: the χ² method in Hammerquist's (2012) Table 4.2. For all 33 tables: regbench run paper"""

import matplotlib.pyplot as plt
import pandas as pd

from regbench.sweep.local import run_study

solver = {"name": "gauss_newton", "step": "levenberg_marquardt", "converge_on": "objective"}
weightings = {"chi2 L=I": "identity", "chi2 L=D2": "second_difference"}  # by the paper's labels
experiment = {
    "tables": ["hammerquist2012_4_2"],
    "problems": [{"name": "em38", "positive": False}],
    "noise": [{"name": "white", "sigma": 0.1}],
    "methods": [
        {"label": label, "solver": solver, "rule": "chi2", "weighting": weighting}
        for label, weighting in weightings.items()
    ],
    "realizations": 30,
}
study = run_study({"experiments": {"em38": experiment}}, "results", "table", then=["tables"])
print((study.folder / "tables/hammerquist2012_4_2.md").read_text(encoding="utf-8"))

table = pd.read_csv(study.folder / "tables/hammerquist2012_4_2.csv")
printed = table[table.quantity.str.contains("mean")].set_index("method").published
figure, axes = plt.subplots(figsize=(7, 2.5), layout="constrained")
axes.plot(study.runs.model_error, study.runs.weighting.astype(str), "o", alpha=0.3, label="our draws")
axes.plot(printed[list(weightings)].astype(float), weightings.values(), "k|", ms=30, label="the paper's mean")
axes.set(xscale="log", xlabel="Relative model error", ylabel="Weighting", ylim=(-0.5, 1.5))
axes.legend(loc="lower right", markerscale=0.6)
figure.savefig("published_table.png", dpi=80)
