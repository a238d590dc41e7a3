"""Integral Atlas: where fast formulas for molecular integrals can be trusted."""

from integrals import gaussian, hydrogenic, reference, slater
from integrals.core.shells import Shell

__all__ = ["Shell", "gaussian", "hydrogenic", "reference", "slater"]
