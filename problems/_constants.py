"""Physical constants, and the quantities that several problems share."""

from math import pi

from regbench import Quantity

GRAVITATION = 6.6743e-3  # in mGal per metre, for densities in g/cm³
MU_0 = 4e-7 * pi  # H/m

DENSITY_CONTRAST = Quantity("density contrast", "g/cm³")
GRAVITY_ANOMALY = Quantity("gravity anomaly", "mGal")
