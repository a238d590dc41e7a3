"""Finds a block's products of primitives that have equal irrational factors.

The exact route adds such products before it takes their magnitude for the scale, and both routes must give one scale.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Shell
from integrals.gaussian.reference import primitives
from integrals.gaussian.reference.blocks import Request
from integrals.gaussian.reference.contractions import distinct_primitives


class _Classes(NamedTuple):
    """One electron's pairs of primitives, sorted into classes with the same irrational factors.

    It has a member of each class, the class of each pair, and the logarithms of each class's radicand, 1/p and x.
    """

    members: list[Any]
    of_pairs: np.ndarray
    log_radicands: Floats
    log_inverses: Floats
    log_decays: Floats


def groups_of(request: Request) -> np.ndarray:
    """Number the groups from 0, and return the number of each product, in the order in which a `Batch` has them."""
    return _groups(request._replace(shells=tuple(map(_without_coefficients, request.shells))))


@lru_cache(maxsize=1024)
def _without_coefficients(shell: Shell) -> Shell:
    """Keep only what the groups depend on, so that the shells of a general contraction share them."""
    exponents = list(distinct_primitives(*shell._exact[:2]))
    return Shell._of_any_size(shell.l, exponents, [1.0] * len(exponents), shell._exact[2], False)


@lru_cache(maxsize=64)
def _groups(request: Request) -> np.ndarray:
    operator, shells, position, omega = request
    bra, ket = (_classes(tuple(own)) for own in [*operator.by_electron(shells), []][:2])
    # Exact prefactors are slow, so only products with nearly the same fingerprint are compared.
    log_inverse = np.logaddexp.outer(bra.log_inverses, ket.log_inverses)
    log_inverse = np.logaddexp(log_inverse, -2 * _logarithm(omega) if omega > 0 else -math.inf) * operator.is_coulomb
    log_decay = np.maximum(np.logaddexp.outer(bra.log_decays, ket.log_decays), -1e3)
    fingerprints = (np.add.outer(bra.log_radicands, ket.log_radicands) - 2 * log_inverse + log_decay).ravel()
    order = np.argsort(fingerprints)
    is_close = np.diff(fingerprints[order], prepend=-math.inf, append=math.inf) < 1e-9
    numbers, firsts = np.arange(len(order)), dict[Any, int]()
    for at in np.sort(order[is_close[:-1] | is_close[1:]]).tolist():
        first, second = divmod(at, len(ket.members))
        terms = primitives.terms_of(operator, bra.members[first], ket.members[second], position, omega)
        numbers[at] = firsts.setdefault(tuple(prefactor for prefactor, _ in terms), at)
    of_products = np.add.outer(bra.of_pairs * len(ket.members), ket.of_pairs).ravel()
    return np.unique(numbers, return_inverse=True)[1][of_products]


@lru_cache(maxsize=256)
def _classes(shells: tuple[Shell, ...]) -> _Classes:
    """Sort the pairs of two shells, or the primitives of one. Without shells there is the one member None."""
    pairs: list[Any] = primitives.weighted_pairs(shells, [shell.l for shell in shells]) if shells else [None]
    keys = [(own.radicand, 1 / own.pair.p, own.pair.x, own.pair.centre) if own else (1, 0, 0, ()) for own in pairs]
    members = dict(zip(keys, pairs, strict=True))
    numbers = {key: at for at, key in enumerate(members)}
    logarithms = np.array([list(map(_logarithm, key[:3])) for key in members]).T
    return _Classes(list(members.values()), np.array([numbers[key] for key in keys]), *logarithms)


def _logarithm(rational: Any) -> float:
    return math.log(int(rational.numerator)) - math.log(int(rational.denominator)) if rational else -math.inf
