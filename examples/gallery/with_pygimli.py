"""A pyGIMLi model: a conductive block under a resistivity profile. From a file: regbench compare ert line.dat"""

import numpy as np
from matplotlib.patches import Rectangle
from pygimli import meshtools
from pygimli.physics import ert

import regbench

# Invent dipole-dipole readings with 2% noise, over 10 Ω·m in ground of 100 Ω·m.
scheme = ert.createData(np.arange(0.0, 31, 2), "dd")
ground = meshtools.createParaMeshPLC(scheme, paraDepth=10, boundary=2)
ground += meshtools.createRectangle(start=[12, -2], end=[18, -5], marker=3)
resistivities = [[1, 100], [2, 100], [3, 10]]
data = ert.simulate(meshtools.createMesh(ground, quality=33), scheme, resistivities, noiseLevel=0.02, seed=1)

manager = ert.ERTManager(data)
manager.createMesh(paraDX=0.5, paraDepth=9, paraMaxCellSize=2, quality=30)
found = regbench.recommend(regbench.from_pygimli(manager))
print(found)

figure = found.plot()
figure.axes[0].add_patch(Rectangle((12, -5), 6, 3, fill=False, color="white", linestyle="--"))
figure.savefig("with_pygimli.png", dpi=80)
