"""From aligned overlaps to any orientation.

Grodzicki's eq. 4 couples the two harmonics to Y_L(R̂). The same sum is taken here by turning both
shells into the frame of the bond: S = D_a · diag(S_|μ|) · D_bᵀ.
"""

import math
from collections.abc import Callable

import numpy as np

from integrals.core.checks import Floats


def rotated_block(l_a: int, l_b: int, displacement: Floats, aligned: Callable[[int, float], float]) -> Floats:
    """The block for B − A = `displacement`, given aligned(m, distance)."""
    distance = math.hypot(*displacement)
    shared = min(l_a, l_b)
    by_m = np.array([aligned(m, distance) for m in range(shared + 1)])
    orders = np.arange(-shared, shared + 1)
    # Inversion through A brings a bond that points downwards into the upper half-space.
    downwards = displacement[2] < 0
    direction = -displacement if downwards else displacement
    parity = (-1) ** (l_a + l_b) if downwards else 1
    turn_a, turn_b = (_turn(l, *direction)[:, l + orders] for l in (l_a, l_b))
    return parity * (turn_a * by_m[abs(orders)]) @ turn_b.T + 0.0


def _turn(l: int, x: float, y: float, z: float) -> Floats:
    """D with Y_m(r) = Σ D[m, μ] Y_μ(r′), where r′ is taken in a frame whose z axis is (x, y, z)."""
    if x == 0 and y == 0:
        return np.eye(2 * l + 1)
    return _about_z(l, math.atan2(y, x)) @ _about_y(l, math.atan2(math.hypot(x, y), z))


def _about_z(l: int, angle: float) -> Floats:
    m = np.arange(-l, l + 1)
    return np.diag(np.cos(m * angle)) - np.fliplr(np.diag(np.sin(m * angle)))


def _about_y(l: int, angle: float) -> Floats:
    """exp(angle·G) for G = z ∂/∂x − x ∂/∂z, which links m to m ± 1 among cosines and among sines."""
    generator = np.zeros((2 * l + 1, 2 * l + 1))
    for m in range(1, l + 1):
        step = math.sqrt((l + m) * (l - m + 1) / (2 if m == 1 else 4))
        generator[l + m, l + m - 1] = step
        if m > 1:
            generator[l - m, l - m + 1] = step
    # iG is Hermitian, and its eigenvalues are known exactly: −l…l.
    _, vectors = np.linalg.eigh(1j * (generator - generator.T))
    change = (vectors * np.expm1(-1j * angle * np.arange(-l, l + 1))) @ vectors.conj().T
    return np.eye(2 * l + 1) + change.real
