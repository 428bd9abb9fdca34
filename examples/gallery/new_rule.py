"""A new rule on the leaderboard: methods/product.py. From the shell: regbench run new_rule.yaml"""

from pathlib import Path

import matplotlib.pyplot as plt

from regbench.sweep.local import run_study

study = run_study(Path(__file__).with_suffix(".yaml"), "results")
runs = study.runs.assign(regret=study.runs.model_error / study.runs.best_error)
print(runs.groupby("rule", observed=True).regret.quantile([0.5, 0.9]).unstack())

figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
for rule, own in runs.groupby("rule", observed=True):
    axes.ecdf(own.regret, complementary=True, label=rule, linewidth=3 if rule == "product" else 1)
axes.set(xscale="log", xlim=(1, 100), xlabel="Model error over the least that any β gives")
axes.set(ylim=(0, 0.6), ylabel="Share of draws that are worse")
axes.legend()
figure.savefig("new_rule.png", dpi=80)
