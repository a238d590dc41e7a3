"""Gaussian integrals that keep their digits for any exponents, shell order and position.

The Obara–Saika recurrence raises every centre directly, with no horizontal transfer. P − A comes from
A − B, and P − Q and the exponential's argument are carried in double-double. Nothing is screened.

There are two kernels. That of general.py takes every operator, in double-double arithmetic. That of vector/ works in
doubles on the vector units; it computes a molecule's matrices, and single blocks of the commonest operators at low l.
"""

from functools import lru_cache

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import ShellKey
from integrals.gaussian.calls import Call, for_each_operator
from integrals.gaussian.methods.stable.blocks import ShellList, blocks_of


def _blocks(call: Call) -> Floats:
    points = np.arange(len(call.shells[0]))
    lists = [ShellList.of([shell]) if len(shell) != 1 else list_of_one(shell.key(0)) for shell in call.shells]
    return blocks_of(call.operator, lists, [points] * len(lists), call.position, call.omega)


@lru_cache(maxsize=1024)
def list_of_one(key: ShellKey) -> ShellList:
    """Return the kernels' arrays for one shell. They are cached, since a molecule's shell occurs in many blocks."""
    return ShellList.of([key.batch()])


by_operator = for_each_operator(_blocks)
