"""Gaussian integrals that keep their digits for any exponents, shell order and position.

The Obara–Saika recurrence raises every centre directly, with no horizontal transfer. P − A comes from
A − B, and P − Q and the exponential's argument are carried in two doubles. Nothing is screened.

general.py takes every operator. program.py and kernels.py are the fast way for the commonest at low l.
"""

import numpy as np

from integrals.core.checks import Floats
from integrals.gaussian.calls import Call, for_each_operator
from integrals.gaussian.methods.stable.blocks import ShellList, blocks_of


def _blocks(call: Call) -> Floats:
    lists, each = [ShellList.of([shell]) for shell in call.shells], np.arange(len(call.shells[0]))
    return blocks_of(call.operator, lists, [each] * len(lists), call.position, call.omega)


by_operator = for_each_operator(_blocks)
