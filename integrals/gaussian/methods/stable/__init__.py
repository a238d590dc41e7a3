"""Gaussian integrals that keep their digits for any exponents, shell order and position.

The Obara–Saika recurrence raises every centre directly, with no horizontal transfer. P − A comes from
A − B, and P − Q and the exponential's argument are carried in two doubles. Nothing is screened.
"""

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import ShellBatch
from integrals.gaussian.methods.stable.blocks import ShellList, one_electron_blocks, pair_data, repulsion_blocks
from integrals.gaussian.methods.stable.program import DIPOLE, KINETIC, NUCLEAR, OVERLAP


def overlap(a: ShellBatch, b: ShellBatch) -> Floats:
    return _one_electron(OVERLAP, a, b, a.centers)


def kinetic(a: ShellBatch, b: ShellBatch) -> Floats:
    return _one_electron(KINETIC, a, b, a.centers)


def nuclear(a: ShellBatch, b: ShellBatch, center: Floats) -> Floats:
    return _one_electron(NUCLEAR, a, b, center)


def dipole(a: ShellBatch, b: ShellBatch, origin: Floats) -> Floats:
    return _one_electron(DIPOLE, a, b, origin)


def repulsion(a: ShellBatch, b: ShellBatch, c: ShellBatch, d: ShellBatch) -> Floats:
    each = np.arange(len(a))
    bra = pair_data(ShellList.of([a]), ShellList.of([b]), each, each)
    ket = pair_data(ShellList.of([c]), ShellList.of([d]), each, each)
    return repulsion_blocks(bra, ket, each, each)


def _one_electron(operator: int, a: ShellBatch, b: ShellBatch, positions: Floats) -> Floats:
    each = np.arange(len(a))
    return one_electron_blocks(operator, ShellList.of([a]), ShellList.of([b]), each, each, positions)
