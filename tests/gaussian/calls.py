"""Keyword arguments for any Gaussian operator, which the methods and the references both take."""

from itertools import product

from integrals import Shell, gaussian, reference
from integrals.gaussian.operators import OPERATORS

POINT = (0.2, 0.1, -0.4)
COULOMB = [name for name, record in OPERATORS.items() if record.is_coulomb]
# Every operator as it is, and each Coulomb one with erf and with erfc.
ATTENUATIONS = [*product(OPERATORS, [0]), *product(COULOMB, [0.7, -0.4])]


def benign(generator, l, spherical=False, primitives=2):
    exponents, coefficients = generator.uniform(0.3, 2, primitives), generator.uniform(0.3, 1, primitives)
    return Shell(l, exponents, coefficients, generator.uniform(-1, 1, 3), spherical)


def moved(shell, centre):
    return Shell(shell.l, shell.exponents, shell.coefficients, centre, shell.spherical)


def arguments(operator, shells, point=POINT, order=3, **keywords):
    """Shells that the operator does not take are dropped, and so are keywords that are zero."""
    record = OPERATORS[operator]
    given = dict(zip(record.shells, shells, strict=False)) | ({record.position: point} if record.position else {})
    return given | ({"order": order} if record.of_order else {}) | {key: each for key, each in keywords.items() if each}


def fast(operator, given, **more):
    return getattr(gaussian, operator)(**given, **more)


def exact(operator, given, **more):
    return getattr(reference, f"gaussian_{operator}")(**given, **more)
