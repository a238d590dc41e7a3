"""`overlap_block` at many points, as a study calls it."""

import numpy as np

from integrals.core.checks import Floats
from integrals.slater import overlap_block


def stable(n_a: int, l_a: int, n_b: int, l_b: int, zeta_a: Floats, zeta_b: Floats, displacement: Floats) -> Floats:
    points = zip(zeta_a, zeta_b, displacement, strict=True)
    return np.array([overlap_block(n_a, l_a, n_b, l_b, *point) for point in points])
