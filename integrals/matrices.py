"""Whole matrices of a molecule. Functions are in the order of their shells."""

from integrals.gaussian.methods.basis import Basis
from integrals.slater.matrix import slater_overlap

__all__ = ["Basis", "slater_overlap"]
