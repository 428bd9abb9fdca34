"""Cross-hole tomography: a slow layer between two boreholes. From the shell: regbench compare crosshole picks.csv"""

import numpy as np
import pandas as pd

import regbench

# Invent picks along straight rays: 2 m/ms, but 1.6 m/ms in a dipping layer.
source_z, receiver_z = (depths.ravel() for depths in np.meshgrid(np.arange(13.0), np.arange(13.0)))
along = np.linspace(0, 1, 500)[:, None]
x, z = 8 * along, source_z + along * (receiver_z - source_z)
velocity = np.where(abs(z - 5 - x / 4) < 1.5, 1.6, 2.0)
time = np.hypot(8, receiver_z - source_z) * np.mean(1 / velocity, axis=0)
picks = {"source_x": 0, "source_z": source_z, "receiver_x": 8, "receiver_z": receiver_z}
picks |= {"time (ms)": np.random.default_rng(0).normal(time, 0.03), "sigma": 0.03}
pd.DataFrame(picks).to_csv("picks.csv", index=False)

problem = regbench.make_problem("crosshole", file="picks.csv")
found = regbench.recommend(problem)
print(found)

figure = found.plot()
figure.axes[0].plot([0, 8], [[3.5, 6.5], [5.5, 8.5]], "w--", linewidth=1)  # the true layer
figure.savefig("crosshole.png", dpi=80)
