"""The Gaussian methods. Each takes ShellBatch objects and returns one block per point."""

from typing import Any

from integrals.core.methods import Domain, Method, Option
from integrals.core.shells import ShellBatch
from integrals.gaussian.operators import OPERATORS


def _up_to_d(**arguments: Any) -> bool:
    return all(value.l <= 2 for value in arguments.values() if isinstance(value, ShellBatch))


def _real_d(a: ShellBatch, b: ShellBatch) -> bool:
    return all(shell.l < 2 or (shell.l == 2 and shell.spherical) for shell in (a, b))


_SCHEMES = {
    "stable": ("Obara–Saika on every centre, from differences", None),
    "hermite": ("McMurchie–Davidson, as in the textbook", None),
    "derivative": ("s-type closed forms, differentiated by the centres", Domain("l ≤ 2", _up_to_d)),
    "skala": ("Skála's 81 closed forms", Domain("s, p and spherical d shells", _real_d)),
    "general": ("the general binomial sum", None),
}


def _method(name: str, operator: str) -> Method:
    summary, domain = _SCHEMES[name]
    return Method(f"integrals.gaussian.methods.{name}:{operator}", summary, domain=domain)


METHODS = {name: {method: _method(method, name) for method in each.methods} for name, each in OPERATORS.items()}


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
