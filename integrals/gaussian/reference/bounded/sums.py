"""Sums quartets of primitives into contracted blocks in MPFR, with a bound on the error of each element."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr

from integrals.gaussian.expansion import expansion
from integrals.gaussian.reference import primitives
from integrals.gaussian.reference.blocks import Request, component_norms
from integrals.gaussian.reference.bounded import hermite
from integrals.gaussian.reference.bounded.quartets import Quartets
from integrals.gaussian.reference.bounded.sides import Nucleus, Side, logarithm

# No term of a block meets more than 2^ROUNDING_BITS roundings before the sum over primitives, which adds its own.
ROUNDING_BITS = 16
_NUMBERS_AT_ONCE = 200_000


class Sum(NamedTuple):
    """A contracted block before the shells' norms are applied, as flat arrays of MPFR values and of error bounds.

    `primitive_magnitudes` is the sum of its primitives' largest elements, from which the scale takes a floor.
    """

    values: np.ndarray
    errors: np.ndarray
    primitive_magnitudes: Any


def sums(requests: Sequence[Request], bra: Side, ket: Side | Nucleus, with_floor: bool) -> list[Sum]:
    """Compute blocks that differ only in their contractions. Each product of primitives is computed once for all."""
    operator, shells, _, omega = requests[0]
    sides = ([*operator.by_electron(request.shells), []] for request in requests)
    weights = [(bra.weights(own[0]), ket.weights(own[1])) for own in sides]
    of_bras, of_kets = (np.array([of_side.shares > 0 for of_side in column]) for column in zip(*weights, strict=True))
    bras, kets = np.nonzero(of_bras.T @ of_kets)
    groups = _groups(requests[0], bra, ket, bras, kets) if with_floor else np.arange(len(bras))
    count = len(expansion(operator, by_shells=True).sums)
    norms = np.tile(_exactly(component_norms(tuple(shell.kind for shell in shells), 64), shells), count)[:, np.newaxis]
    totals, bounds = np.zeros((len(requests), len(norms)), object), np.zeros((len(requests), len(norms)))
    floors = np.zeros(len(requests), object)
    width = len(norms) + len(hermite.up_to(bra.degree + ket.degree + operator.derivative))
    for part in _whole_groups(groups, max(_NUMBERS_AT_ONCE // width, 1)):
        blocks, block_bounds = Quartets(operator, bra, ket, bras[part], kets[part]).blocks(omega)
        for at, (of_bra, of_ket) in enumerate(weights):
            shares = of_bra.shares[bras[part]] * of_ket.shares[kets[part]]
            if not len(own := np.flatnonzero(shares)):
                continue
            bounds[at] += (block_bounds[:, own] * shares[own]).sum(axis=1)
            terms = blocks[:, own] * (of_bra.values[bras[part[own]]] * of_ket.values[kets[part[own]]])
            if with_floor:
                terms = np.add.reduceat(terms, np.flatnonzero(np.diff(groups[part[own]], prepend=-1)), axis=1)
                floors[at] += np.abs(terms * norms).max(axis=0).sum()
            totals[at] += terms.sum(axis=1)
    unit = gmpy2.mul_2exp(mpfr(2**ROUNDING_BITS + len(bras)), 2 - gmpy2.get_context().precision)
    return [
        Sum(total, bound.astype(object) * (unit * of_bra.largest * of_ket.largest), floor)
        for total, bound, floor, (of_bra, of_ket) in zip(totals, bounds, floors, weights, strict=True)
    ]


def _exactly(norms: np.ndarray, shells: Sequence[Any]) -> np.ndarray:
    converted = np.frompyfunc(lambda norm: mpfr(norm.man) * mpfr(2) ** norm.exp, 1, 1)(norms)
    return np.broadcast_to(converted, [shell.size for shell in shells]).ravel()


def _groups(request: Request, bra: Side, ket: Side | Nucleus, bras: np.ndarray, kets: np.ndarray) -> np.ndarray:
    """Number the products of primitives, so that those with equal irrational factors get the same number.

    The exact route adds such products before it takes their magnitude, and both routes must give the same scale.
    """
    operator, _, position, omega = request
    classes, group_of = np.unique(bra.classes[bras] * len(ket.pairs) + ket.classes[kets], return_inverse=True)
    bras, kets = np.divmod(classes, len(ket.pairs))
    # Exact prefactors are slow, so only products with nearly the same fingerprint are compared.
    (radicand, inverse, x), (other_radicand, other_inverse, other_x) = bra.logarithms[:, bras], ket.logarithms[:, kets]
    with np.errstate(under="ignore"):
        inverse = np.logaddexp(np.logaddexp(inverse, other_inverse), -2 * logarithm(omega) if omega > 0 else -math.inf)
        fingerprints = radicand + other_radicand - 2 * inverse + np.maximum(np.logaddexp(x, other_x), -1e3)
    order = np.argsort(fingerprints)
    is_close = np.diff(fingerprints[order], prepend=-math.inf, append=math.inf) < 1e-9
    numbers, firsts = np.arange(len(classes)), dict[Any, int]()
    for at in order[is_close[:-1] | is_close[1:]].tolist():
        terms = primitives.terms_of(operator, bra.pairs[bras[at]], ket.pairs[kets[at]], position, omega)
        numbers[at] = firsts.setdefault(tuple(prefactor for prefactor, _ in terms), at)
    return numbers[group_of]


def _whole_groups(groups: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Yield the indices of the products in batches of about `size`, without splitting a group between two batches."""
    order = np.argsort(groups, kind="stable")
    yield from np.split(order, np.unique(np.searchsorted(groups[order], groups[order[::size]]))[1:])
