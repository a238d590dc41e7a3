"""The list of methods for each Gaussian quantity. A method for blocks takes ShellBatch objects, one row to a point."""

from dataclasses import replace
from typing import Any

from integrals.core.methods import Domain, Method, Option
from integrals.core.shells import ShellBatch
from integrals.gaussian.calls import is_plain
from integrals.gaussian.operators import OPERATORS, Operator

# The second derivatives of four i shells need 14.
_MOST_ROOTS_IN_A_BLOCK = 16


def _up_to_d(**arguments: Any) -> bool:
    return is_plain(**arguments) and all(value.l <= 2 for value in arguments.values() if isinstance(value, ShellBatch))


def _real_d(a: ShellBatch, b: ShellBatch, **others: Any) -> bool:
    return is_plain(**others) and all(shell.l < 2 or (shell.l == 2 and shell.spherical) for shell in (a, b))


def _fits_a_matrix(**arguments: Any) -> bool:
    """Decide whether `Basis` can compute this block. Four shells must be small, since it builds their whole tensor."""
    sizes = [value.size for value in arguments.values() if isinstance(value, ShellBatch)]
    derivative = arguments.get("derivative", 0)
    return "omega" not in arguments and derivative < 2 and (len(sizes) < 4 or sum(sizes) <= (40 if derivative else 60))


# `_methods` appends the operator's name to each target.
_SCHEMES = {
    "stable": Method("stable:by_operator.", "Obara–Saika recurrences on every centre, from differences of coordinates"),
    "hermite": Method("hermite:by_operator.", "McMurchie–Davidson, as in the textbook"),
    "rys": Method(
        "rys:by_operator.",
        "Rys quadrature with horizontal transfer",
        {"order": Option("the number of roots; by default the fewest that are exact", None, _MOST_ROOTS_IN_A_BLOCK)},
    ),
    "basis": Method(
        "from_matrices:by_operator.",
        "the block as `matrices.Basis` gives it, by Rys quadrature on the vector units",
        domain=Domain(
            "no omega and no second derivative; four shells with at most 60 functions, or 40 for a derivative",
            _fits_a_matrix,
        ),
    ),
    "derivative": Method(
        "derivative:",
        "s-type closed forms, differentiated by the centres",
        domain=Domain("l ≤ 2, and neither derivative nor omega", _up_to_d),
    ),
    "skala": Method(
        "skala:", "Skála's 81 closed forms", domain=Domain("s, p and spherical d shells, and no derivative", _real_d)
    ),
    "general": Method("general:", "the general binomial sum", domain=Domain("no derivative", is_plain)),
}


def _methods(operator: Operator) -> dict[str, Method]:
    names = ("stable", "hermite", *(["rys"] if operator.is_coulomb else []), *operator.methods)
    return {
        name: replace(_SCHEMES[name], target=f"integrals.gaussian.methods.{_SCHEMES[name].target}{operator.name}")
        for name in names
    }


METHODS = {name: _methods(operator) for name, operator in OPERATORS.items()}


CORE_POTENTIAL_METHODS = {
    "stable": Method(
        "integrals.gaussian.methods.ecp.stable:blocks",
        "analytic angular integrals, and radial panels that follow the functions",
    ),
    "quadrature": Method(
        "integrals.gaussian.methods.ecp.quadrature:blocks",
        "the usual half-numerical scheme: Bessel expansions, and one Gauss–Chebyshev rule about the core",
        {"order": Option("radial points", 127, 100_000)},
    ),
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

RYS_METHODS = {
    name: Method(f"integrals.gaussian.methods.{module}:rys", summary)
    for name, module, summary in (
        ("stable", "stable.rys_rule", "Stieltjes' procedure on a discrete weight"),
        ("moments", "rys_roots.moments", "Golub–Welsch from the Boys functions, as in the textbook"),
        ("asymptotic", "rys_roots.asymptotic", "the Gauss–Hermite rule, which is the limit of large T"),
    )
}
