"""The table of Slater overlap methods. Each takes n_a, l_a, n_b, l_b, m and flat arrays zeta_a, zeta_b, distance."""

from integrals.core.methods import Domain, Method, Option

_TERMS = {"terms": Option("terms of the series; without it, until converged", None, 100_000)}
_EQUAL = Domain("equal exponents", lambda zeta_a, zeta_b, **_: zeta_a == zeta_b)
_S_ONLY = Domain(
    "two s orbitals on different centres", lambda l_a, l_b, distance, **_: (l_a + l_b == 0) & (distance > 0)
)


def _at(module: str) -> str:
    return f"integrals.slater.methods.{module}:overlap"


METHODS = {
    "stable": Method(_at("stable"), "Kummer functions in shifted elliptic coordinates"),
    "mulliken": Method(_at("mulliken"), "the classical A and B auxiliary functions"),
    "grodzicki": Method(_at("grodzicki"), "Grodzicki's switch between his three formulas"),
    "grodzicki_recurrence": Method(_at("grodzicki_recurrence"), "Fourier method, recurrences (eqs. 6–12)"),
    "grodzicki_series": Method(_at("grodzicki_series"), "Fourier method, series (eqs. 14–15)", _TERMS),
    "grodzicki_equal": Method(_at("grodzicki_equal"), "Fourier method, one exponent (eq. 16)", domain=_EQUAL),
    "mean_exponent": Method(_at("mean_exponent"), "eq. 16 at the mean of the two exponents"),
    "lowdin": Method(_at("lowdin"), "Löwdin’s single-centre expansion", domain=_S_ONLY),
}
