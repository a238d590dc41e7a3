"""References in mpmath, right to the digits asked for.

A float stands for that exact double, and a str or Fraction for that exact number. An exact zero is
returned as zero. A value that cannot be settled raises an ArithmeticError.
"""

from integrals.gaussian.reference import (
    boys,
    gaussian_dipole,
    gaussian_kinetic,
    gaussian_nuclear,
    gaussian_overlap,
    gaussian_repulsion,
)
from integrals.slater.reference import slater_overlap, slater_overlap_block

__all__ = [
    "boys",
    "gaussian_dipole",
    "gaussian_kinetic",
    "gaussian_nuclear",
    "gaussian_overlap",
    "gaussian_repulsion",
    "slater_overlap",
    "slater_overlap_block",
]
