"""Relaxation: two decay times in one NMR signal. From the shell: regbench compare relaxation decay.csv"""

import numpy as np
import pandas as pd

import regbench

time, decay_times = np.geomspace(0.5, 1000, 150), np.array([10, 100])  # ms
signal = np.exp(-time[:, None] / decay_times) @ [0.4, 0.6]
decay = {"time (ms)": time, "signal": np.random.default_rng(0).normal(signal, 0.005)}
pd.DataFrame(decay).to_csv("decay.csv", index=False)

problem = regbench.make_problem("relaxation", file="decay.csv")
found = regbench.recommend(problem)
print(found)

figure = found.plot()
for decay_time in decay_times:
    figure.axes[0].axvline(decay_time, color="k", linestyle="--", linewidth=1)
figure.savefig("relaxation.png", dpi=80)
