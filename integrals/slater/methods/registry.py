"""The tables of Slater methods. Each takes the quantum numbers, and flat arrays zeta_a, zeta_b and distance."""

from integrals.core.methods import Domain, Method, Option

_TERMS = {"terms": Option("terms of the series; without it, until converged", None, 100_000)}
_PLAIN = Domain("the overlap itself, without a derivative", lambda derivative=0, **_: not derivative)
_EQUAL = Domain(
    "equal exponents, without a derivative",
    lambda zeta_a, zeta_b, derivative=0, **_: (zeta_a == zeta_b) & (not derivative),
)
_S_ONLY = Domain(
    "two s orbitals on different centres, without a derivative",
    lambda l_a, l_b, distance, derivative=0, **_: (l_a + l_b + derivative == 0) & (distance > 0),
)
_KUMMER, _CLASSICAL = "Kummer functions in shifted elliptic coordinates", "the classical A and B auxiliary functions"


def _at(module: str, function: str = "overlap") -> str:
    return f"integrals.slater.methods.{module}:{function}"


METHODS = {
    "stable": Method(_at("stable"), _KUMMER),
    "mulliken": Method(_at("mulliken"), _CLASSICAL),
    "grodzicki": Method(_at("grodzicki"), "Grodzicki's switch between his three formulas", domain=_PLAIN),
    "grodzicki_recurrence": Method(
        _at("grodzicki_recurrence"), "Fourier method, recurrences (eqs. 6–12)", domain=_PLAIN
    ),
    "grodzicki_series": Method(_at("grodzicki_series"), "Fourier method, series (eqs. 14–15)", _TERMS, _PLAIN),
    "grodzicki_equal": Method(_at("grodzicki_equal"), "Fourier method, one exponent (eq. 16)", domain=_EQUAL),
    "mean_exponent": Method(_at("mean_exponent"), "Grodzicki's eq. 16 at the mean of the two exponents", domain=_PLAIN),
    "lowdin": Method(_at("lowdin"), "Löwdin’s single-centre expansion", domain=_S_ONLY),
}
BLOCK_METHODS = {
    "stable": Method(_at("stable_rotation", "blocks"), f"{_KUMMER}, rotated out of the bond's frame"),
    "mulliken": Method(_at("stable_rotation", "mulliken_blocks"), f"{_CLASSICAL}, rotated out of the bond's frame"),
}
KINETIC_METHODS, NUCLEAR_METHODS = (
    {"stable": Method(_at("stable_operators", name), _KUMMER), "mulliken": Method(_at("mulliken", name), _CLASSICAL)}
    for name in ("kinetic", "nuclear")
)
COULOMB_METHODS = {
    "stable": Method(_at("stable_coulomb", "coulomb"), "one density's potential, less a sum of stable overlaps"),
    "mulliken": Method(_at("mulliken", "coulomb"), f"{_CLASSICAL}, as in CNDO"),
}
