"""Magnetotellurics: a conductor under one site. From the shell: regbench compare mt site.csv"""

import numpy as np
import pandas as pd

import regbench

# Invent a sounding over three layers, by the recursion for the impedance, with 2% noise.
resistivities, thicknesses = [100, 10, 300], [500, 1500]  # Ω·m and m
frequency = np.geomspace(1000, 0.01, 21)
induction = 2j * np.pi * frequency * 4e-7 * np.pi
impedance = np.sqrt(induction * resistivities[-1])
for resistivity, thickness in zip(resistivities[-2::-1], thicknesses[::-1], strict=True):
    own, damping = np.sqrt(induction * resistivity), np.tanh(np.sqrt(induction / resistivity) * thickness)
    impedance = own * (impedance + own * damping) / (own + impedance * damping)
impedance *= 1 + np.random.default_rng(0).normal(0, 0.02, (len(frequency), 2)) @ [1, 1j]
site = {"resistivity": abs(impedance**2 / induction), "phase": np.angle(impedance, deg=True)}
pd.DataFrame({"frequency": frequency, **site}).to_csv("site.csv", index=False)

problem = regbench.make_problem("mt", file="site.csv", relative_error=0.02)
found = regbench.recommend(problem)
print(found)

figure = found.plot()
axes = figure.axes[0]
bottom, top = axes.get_ylim()
axes.plot(np.repeat(resistivities, 2), [top, 500, 500, 2000, 2000, bottom], "k--", linewidth=1, label="truth")
axes.legend()
figure.savefig("magnetotellurics.png", dpi=80)
