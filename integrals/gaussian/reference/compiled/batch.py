"""Sums the products of primitives of many blocks of one class, in ball arithmetic."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from integrals.core.balls import conversion
from integrals.core.balls.tape import Program, Source, Tape
from integrals.core.checks import Floats
from integrals.gaussian.reference.blocks import Request
from integrals.gaussian.reference.compiled import hermite
from integrals.gaussian.reference.compiled.pairs import Pairs, Products
from integrals.gaussian.reference.compiled.seeds import separations_and_seeds

_PRODUCTS_AT_ONCE = 4096


class Part(NamedTuple):
    """Some products of primitives: their `numbers`, their blocks, and their rows in the bra's and the ket's table."""

    numbers: np.ndarray
    blocks: np.ndarray
    bras: np.ndarray
    kets: np.ndarray


class Batch:
    """Blocks with the same operator, kinds of shell and omega. The sums of block k are 2^shifts[k] times too large."""

    def __init__(self, requests: Sequence[Request], limbs: int) -> None:
        self.requests, self.limbs = requests, limbs
        self.operator, shells, _, self.omega = requests[0]
        self.kinds = tuple(shell.kind for shell in shells)
        cut = len(self.operator.electrons[0])
        self.bra = Pairs.of([request.shells[:cut] for request in requests], limbs)
        if shells[cut:]:
            self.ket = Pairs.of([request.shells[cut:] for request in requests], limbs)
            others = [request.shells[cut]._exact[2] for request in requests]
        else:
            self.ket, others = Pairs.of_nuclei(len(requests), limbs), [request.position for request in requests]
        # For 1/r this leads from the ket's first centre or the nucleus to A, and else from the origin to B.
        own = [request.shells[0 if self.operator.is_coulomb else 1]._exact[2] for request in requests]
        self.between = conversion.differences(own, others, limbs)
        self.products, self.shifts = Products(self.bra.ranges, self.ket.ranges), self.bra.shifts + self.ket.shifts
        self._program = hermite.block_program(self.operator, self.kinds, limbs)

    def parts(self, start: int, end: int) -> Iterator[Part]:
        for first in range(start, end, _PRODUCTS_AT_ONCE):
            numbers = np.arange(first, min(first + _PRODUCTS_AT_ONCE, end))
            yield Part(numbers, *self.products.rows(numbers))

    def sums(self) -> tuple[Floats, Floats]:
        """Compute the blocks as (blocks, elements, limbs + 1), and for each the sum of its products' largest sizes."""
        found, magnitudes = self._program.blank(len(self.requests)), np.zeros(len(self.requests))
        for part in self.parts(0, self.products.count):
            sizes = self._program.add_to(found, part.blocks, *self._inputs(part))
            magnitudes += np.bincount(part.blocks, sizes, len(magnitudes))
        return _renormalised(found), magnitudes

    def sums_of_groups(self, block: int, groups: np.ndarray, most_numbers: int) -> Iterator[Floats]:
        """Add up one block's products by their group's number, and yield about `most_numbers` of the sums at a time."""
        step, start = max(most_numbers // len(self._program.outputs), 1), self.products.ranges.starts[block]
        for first in range(0, count := groups.max() + 1, step):
            found = self._program.blank(min(step, count - first))
            members = np.flatnonzero((first <= groups) & (groups < first + step))
            for own in np.split(members, range(_PRODUCTS_AT_ONCE, len(members), _PRODUCTS_AT_ONCE)):
                part = Part(start + own, *self.products.rows(start + own))
                self._program.add_to(found, groups[own] - first, *self._inputs(part))
            yield _renormalised(found)

    def _inputs(self, part: Part) -> list[Source]:
        bra, ket, between = (self.bra.table, part.bras), (self.ket.table, part.kets), (self.between, part.blocks)
        if not self.operator.is_coulomb:
            return [bra, between]
        degree = sum(kind.l for kind in self.kinds) + self.operator.derivative
        own = separations_and_seeds(bra, ket, between, degree, self.omega)
        return [bra, ket, *((table, np.arange(len(table))) for table in own)]


def _renormalised(balls: Floats) -> Floats:
    column = balls.reshape(-1, 1, balls.shape[-1])
    return _renormalising(balls.shape[-1] - 1).run((column, np.arange(len(column)))).reshape(balls.shape)


@cache
def _renormalising(limbs: int) -> Program:
    tape = Tape(limbs)
    return tape.finished([tape.in_order(*tape.inputs(1))])
