"""The Gaussian methods. Each takes ShellBatch objects and returns one block per point."""

from typing import Any

from integrals.core.methods import Domain, Method, Option
from integrals.core.shells import ShellBatch

OPERATORS = ("overlap", "kinetic", "nuclear", "dipole", "repulsion")


def _up_to_d(**arguments: Any) -> bool:
    return all(value.l <= 2 for value in arguments.values() if isinstance(value, ShellBatch))


def _real_d(a: ShellBatch, b: ShellBatch) -> bool:
    return all(shell.l < 2 or (shell.l == 2 and shell.spherical) for shell in (a, b))


_SCHEMES = {
    "stable": ("Obara–Saika on every centre, from differences", OPERATORS, None),
    "hermite": ("McMurchie–Davidson, as in the textbook", OPERATORS, None),
    "derivative": ("s-type closed forms, differentiated by the centres", OPERATORS, Domain("l ≤ 2", _up_to_d)),
    "skala": ("Skála's 81 closed forms", ("overlap",), Domain("s, p and spherical d shells", _real_d)),
    "general": ("the general binomial sum", ("overlap",), None),
}

METHODS = {
    operator: {
        name: Method(f"integrals.gaussian.methods.{name}:{operator}", summary, domain=domain)
        for name, (summary, operators, domain) in _SCHEMES.items()
        if operator in operators
    }
    for operator in OPERATORS
}


def _boys(module: str, summary: str, **options: Option) -> tuple[str, Method]:
    return module, Method(f"integrals.gaussian.methods.boys.{module}:boys", summary, options)


BOYS_METHODS = dict(
    [
        _boys("stable", "tabulated Taylor series, then the asymptotic form"),
        _boys("erf_upward", "F_0 from erf, then upward recursion"),
        _boys("taylor", "the Taylor series about T = 0", terms=Option("terms of the series", 40, 10_000)),
        _boys("downward", "downward recursion from zero", terms=Option("steps of the recursion", 100, 10_000)),
        _boys("asymptotic", "the limit of large T"),
        _boys("gauss_legendre", "Gauss–Legendre quadrature", order=Option("nodes", 32, 1000)),
        _boys("hyp1f1", "SciPy's confluent hypergeometric function"),
    ]
)
