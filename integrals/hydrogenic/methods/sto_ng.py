"""The least-squares STO-nG fits, for the hydrogenic orbitals that are single Slater functions.

Hehre, Stewart and Pople, J. Chem. Phys. 51 (1969) 2657. basis_set_exchange holds them scaled to each
element's standard exponent, which is divided out here. The fits share exponents within a shell n.
"""

import math

import numpy as np

from integrals.hydrogenic.methods.expansion import Expansion
from integrals.readers.basis.sets import element_basis

# For each (n, l): its label, the atomic number of an element that has it, and that element's standard Slater exponent.
_SOURCES = {(1, 0): ("1s", 1, 1.24), (2, 1): ("2p", 6, 1.72), (3, 2): ("3d", 21, 1.10)}


def expansion(n: int, l: int, power: int, order: int) -> Expansion:
    label, element, zeta = _SOURCES[n, l]
    shell = element_basis(f"STO-{order}G", element).shells[label]
    exponents = np.array(shell.exponents[::-1]) / zeta**2
    norms = np.sqrt(2 * (2 * exponents) ** (l + 1.5) / math.gamma(l + 1.5))
    return Expansion(l, power, exponents, np.array(shell.coefficients[::-1]) * norms)
