"""A SimPEG model: a Wenner sounding over a conductive layer. Needs the extra `simpeg`."""

import numpy as np
from simpeg import maps
from simpeg.electromagnetics.static import resistivity as dc

import regbench

sources = []
for spacing in np.geomspace(1, 200, 20):
    a, m, n, b = (np.array([place * spacing, 0, 0]) for place in (-1.5, -0.5, 0.5, 1.5))
    sources.append(dc.sources.Dipole([dc.receivers.Dipole(m, n, data_type="apparent_resistivity")], a, b))
tops = np.append(0, np.geomspace(1, 100, 24))
simulation = dc.Simulation1DLayers(
    survey=dc.Survey(sources), thicknesses=np.diff(tops), rhoMap=maps.ExpMap(nP=len(tops))
)
truth = np.log(np.where((tops > 5) & (tops < 20), 30, 150))  # ln Ω·m
data = simulation.make_synthetic_data(truth, relative_error=0.02, add_noise=True, random_seed=0)

found = regbench.recommend(regbench.from_simpeg(simulation, data, start=np.log(100)))
print(found)

figure = found.plot()
figure.axes[0].step(truth, tops, "k--", linewidth=1, label="truth")
figure.axes[0].set_xlabel("ln resistivity (ln Ω·m)")
figure.axes[0].legend()
figure.savefig("with_simpeg.png", dpi=80)
