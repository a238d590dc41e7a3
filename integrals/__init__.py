"""Integral Atlas: where fast formulas for molecular integrals can be trusted."""

from integrals import gaussian, hydrogenic, reference, slater
from integrals.core.files import SNAKEFILE
from integrals.core.shells import Shell

__all__ = ["SNAKEFILE", "Shell", "gaussian", "hydrogenic", "reference", "slater"]
