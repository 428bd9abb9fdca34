"""Gravity: a profile over a dense cylinder. From the shell: regbench compare gravity profile.csv"""

import numpy as np
import pandas as pd
from matplotlib.patches import Circle

import regbench

# Invent the anomaly, in mGal, of a horizontal cylinder that is 500 kg/m³ denser than its host.
x, centre, depth, radius = np.arange(0, 1001, 25), 450, 120, 60
anomaly = 1e5 * 2 * np.pi * 6.674e-11 * 500 * radius**2 * depth / ((x - centre) ** 2 + depth**2)
stations = {"x": x, "anomaly": np.random.default_rng(0).normal(anomaly, 0.01), "sigma": 0.01}
pd.DataFrame(stations).to_csv("profile.csv", index=False)

problem = regbench.make_problem("gravity", file="profile.csv")
found = regbench.recommend(problem, bounds=(0, None))
print(found)

figure = found.plot()
figure.axes[0].add_patch(Circle((centre, depth), radius, fill=False, linestyle="--"))
figure.savefig("gravity.png", dpi=80)
