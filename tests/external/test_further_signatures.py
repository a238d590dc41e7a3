"""Foreign code for derivatives, attenuation, multipoles, lone shells and Rys roots: forms, conventions, audits."""

import re
from dataclasses import replace

import numpy as np
import pytest

from integrals import gaussian
from integrals.audit.plan import Wishes, plan_audit
from integrals.audit.studies import grid_studies
from integrals.core.scope import Scope
from integrals.gaussian.operators import OPERATORS
from integrals.study.call_cases import varied_for
from integrals.study.quantities import QUANTITIES
from integrals.testing import assert_accurate, compare
from tests.external.codes import compiled, needs_c

AXES = {"exponent_a": 0.7, "exponent_b": 1.9, "distance": [0.5, 1.5]}
# Two s primitives, (a|b) with erf, and its derivatives by the centres; and the Rys rule of one node.
LIBRARY = """
#include <math.h>
static double f0(double t) { return sqrt(M_PI / t) / 2 * erf(sqrt(t)); }
static double f1(double t) { return (f0(t) - exp(-t)) / (2 * t); }
void gradient(int la, int sa, int na, const double *ea, const double *ca, const double *a,
              int lb, int sb, int nb, const double *eb, const double *cb, const double *b,
              double omega, double *block, int derivative) {
    double rho = 1 / (1 / *ea + 1 / *eb + 1 / (omega * omega)), t = 0;
    for (int i = 0; i < 3; i++) t += rho * (a[i] - b[i]) * (a[i] - b[i]);
    double size = pow(4 * M_PI * M_PI / (*ea * *eb), 0.75) * 2 * sqrt(rho / M_PI);
    for (int i = 0; i < 3 * derivative; i++) block[i + 3] = -(block[i] = -2 * rho * (a[i] - b[i]) * size * f1(t));
}
void rys(int n, double t, double *roots, double *weights) {
    if (n == 1) *roots = f1(t) / f0(t), *weights = f0(t);
}
"""


def gradient(a, b, c, omega=0.0):
    return gaussian.repulsion_3c(a, b, c, omega=omega, derivative=1)


@pytest.mark.parametrize(
    "function",
    [
        gaussian.repulsion_3c,
        gradient,
        lambda p, q, r, mu: gradient(p, q, r, mu),
        lambda p, q, r, mu, n: gradient(p, q, r, mu) * n,
        lambda p, q, r, derivative=0, omega=0.0: gradient(p, q, r, omega) * derivative,
        lambda p, q, r, w=0.0, deriv=0: gradient(p, q, r, w) * deriv,
        lambda p, q, r, *, omega, factor=1: gradient(p, q, r, omega) * factor,
        lambda p, q, r, omega, factor=2: gradient(p, q, r, omega) * factor / 2,
    ],
)
def test_a_function_may_lack_the_derivative_or_rename_the_others(function):
    assert_accurate(
        function, "gaussian_repulsion_3c", AXES | {"omega": -0.4}, cases=["p-s-d"], derivative=1, scaled_error=1e-14
    )


def test_order_in_a_boys_function_is_its_m():
    assert_accurate(lambda order=0, T=0.0: gaussian.boys(order, T), "boys", {"m": [0, 2], "t": [1, 3]})


@pytest.mark.parametrize("operator", OPERATORS)
def test_a_derivative_by_the_first_centre_alone_is_completed(operator):
    def by_first(**given):
        return getattr(gaussian, operator)(**given)[:3]

    case = "-".join("pdsp"[: len(OPERATORS[operator].shells)]) + "-order2" * (operator == "multipole")
    assert_accurate(
        by_first, f"gaussian_{operator}", AXES, cases=[case], derivative=1, form="first_centre", scaled_error=1e-14
    )


def test_a_fault_in_any_copy_of_a_tensors_monomial_shows():
    def tensor(a, b, origin, wrong):
        return (
            gaussian.multipole(a, b, origin, 2)[[0, 1, 2, 1, 3, 4, 2, 4, 5]]
            + 1e-6 * (np.arange(9) == wrong)[:, None, None]
        )

    found = compare(
        tensor, "gaussian_multipole", AXES, cases=["s-p"], order=2, form="tensor", options={"wrong": [-1, 1, 3]}
    )
    assert found["abs_error"].max(["case", "distance"]).values == pytest.approx([0, 5e-7, 5e-7], abs=1e-14)


@pytest.mark.slow
def test_the_audit_finds_those_forms_and_a_multipoles_only_order(project):
    code = "def f(a, b, origin): return -g.multipole(a, b, origin, 2, derivative=1)[:3, [0, 1, 2, 1, 3, 4, 2, 4, 5]]"
    project.write("mine.py", f"from integrals import gaussian as g\n{code}")
    plan = plan_audit(
        QUANTITIES["gaussian_multipole"],
        {"function": "mine.py:f"},
        project.folder,
        Wishes(Scope(highest_l=1), derivative=1),
    )
    assert (plan.diagnosis.keys["form"], plan.diagnosis.fit.unexplained) == (["first_centre", "tensor"], [])
    assert (plan.document["studies"]["shells"]["order"], plan.unsupported[0][:26]) == (2, "multipoles of other orders")


@pytest.mark.parametrize("quantity", ["gaussian_nuclear", "gaussian_repulsion"])
def test_an_audit_of_derivatives_has_every_case_of_the_plain_one(quantity):
    def cases(scope, derivative=None):
        varied = varied_for(QUANTITIES[quantity], scope, derivative, None)
        return {label for keys in grid_studies(varied, scope).values() for label in keys["cases"]}

    assert cases(Scope(omega="erfc", highest_l=6), derivative=2) == cases(Scope(highest_l=6))
    assert not any(re.search(r"\b[0-9]?[d-l]\b", label) for label in cases(Scope(highest_l=1)))


def test_a_function_that_lacks_omega_is_told_so():
    with pytest.raises(AssertionError, match=r"def mine\(a, b, omega\)"):
        assert_accurate(
            lambda a, b: gaussian.repulsion_2c(a, b), "gaussian_repulsion_2c", AXES | {"omega": 1}, cases=["s-s"]
        )


@needs_c
def test_libraries(project):
    compiled(project, project.write("mine.c", LIBRARY))
    study = {"quantity": "gaussian_repulsion_2c", "derivative": 1, "cases": ["s-s"], "axes": AXES | {"omega": [0.9, 3]}}
    assert (
        project.configure(study, methods=[{"mine": {"library": "lib.so:gradient"}}]).sweep()["scaled_error"].max()
        < 1e-13
    )
    plan = plan_audit(QUANTITIES["rys"], {"library": "lib.so:rys"}, project.folder, Wishes())
    assert (plan.diagnosis.fit.unexplained, plan.document["studies"]["rys"]["cases"]) == ([], ["n1"])
    assert plan.unsupported == ["n ≥ 2 (it wrote nothing to the block)"]


def test_a_vectorised_function_may_return_roots_and_weights_apart():
    assert compare(gaussian.rys, "rys", {"t": [1, 2]}, cases=["n2"], vectorized=True)["scaled_error"].max() < 1e-15


@pytest.mark.parametrize(
    ("quantity", "wishes", "code", "convention"),
    [
        ("rys", Wishes(), "def f(n, x):\n    u, w = g.rys(n, x)\n    return u / (1 - u), w", "pyscf"),
        (
            "rys",
            Wishes(),
            "def f(n, x):\n    u, w = g.rys(n, x)\n    return u[::-1] ** 0.5, w[::-1]",
            {"rys_roots": "plain"},
        ),
        ("gaussian_momentum", Wishes(), "def f(a, b): return -g.momentum(a, b)", {"momentum_sign": -1}),
        (
            "gaussian_overlap",
            Wishes(derivative=1),
            "def f(a, b): return -g.overlap(a, b, derivative=1).transpose(1, 2, 0)",
            {"operator_axis": "last", "derivative_sign": -1},
        ),
        (
            "gaussian_multipole",
            Wishes(order=2),
            "def f(a, b, origin): return g.multipole(a, b, origin, 2)[[0, 3, 5, 1, 2, 4]]",
            {"monomial_order": "molden"},
        ),
        (
            "gaussian_multipole",
            Wishes(),
            "def f(a, b, origin, order): return -g.multipole(a, b, origin, order)",
            {"dipole_sign": -1},
        ),
        (
            "gaussian_repulsion_3c",
            Wishes(Scope(omega="erfc")),
            "def f(a, b, c, omega):\n    assert omega < 0\n    return g.repulsion_3c(a, b, c, omega=omega).T",
            {"layout": "fortran"},
        ),
    ],
)
def test_the_audit_finds_the_convention(project, quantity, wishes, code, convention):
    project.write("mine.py", f"from integrals import gaussian as g\n{code}")
    wishes = wishes if quantity == "rys" else replace(wishes, scope=replace(wishes.scope, highest_l=1))
    plan = plan_audit(QUANTITIES[quantity], {"function": "mine.py:f"}, project.folder, wishes)
    assert (plan.diagnosis.keys, plan.diagnosis.fit.unexplained, plan.unsupported) == (
        {"convention": convention},
        [],
        [],
    )


def test_an_auxiliary_shell_may_have_a_limit_of_its_own(project):
    code = "def f(a, b, c):\n    assert a.l < 2 > b.l\n    return g.repulsion_3c(a, b, c)"
    project.write("mine.py", f"from integrals import gaussian as g\n{code}")
    plan = plan_audit(
        QUANTITIES["gaussian_repulsion_3c"], {"function": "mine.py:f"}, project.folder, Wishes(Scope(highest_l=2))
    )
    cases = plan.document["studies"]["shells"]["cases"]
    assert "s-s-d" in cases
    assert not {"d-s-s", "s-d-s"} & {*cases}


def test_the_audits_grids_catch_erfc_as_a_difference():
    def difference(a, b, omega):
        return gaussian.repulsion_2c(a, b) - gaussian.repulsion_2c(a, b, omega=-omega)

    keys = {"omega": "erfc", "cases": ["s-s"]}
    assert_accurate(gaussian.repulsion_2c, "gaussian_repulsion_2c", scaled_error=1e-14, **keys)
    with pytest.raises(AssertionError, match="scaled"):
        assert_accurate(difference, "gaussian_repulsion_2c", **keys)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["boys", "--derivative", "1"], "derivative: this has no meaning for boys"),
        (["overlap", "--omega", "erf"], "omega: this has no meaning for gaussian_overlap"),
        (["repulsion", "--highest-l", "7"], "--highest-l must be an integer from 0 to 6"),
    ],
)
def test_a_flag_that_does_not_apply_is_refused(project, arguments, words):
    assert words in project.run("audit", *arguments, "--function", "mine.py:f", status=2)
    assert not project.config.exists()


def test_rys_roots_have_a_baseline_that_sees_a_small_weight(project):
    code = (
        "from integrals import gaussian\ndef f(n, t):\n    u, w = gaussian.rys(n, t)\n    w[-1] *= {}\n    return u, w"
    )
    project.write("mine.py", code.format(1))
    study = {"quantity": "rys", "cases": ["n13"], "axes": {"t": np.linspace(200, 300, 5).tolist()}}
    project.configure(study, methods=[{"mine": {"function": "mine.py:f"}}]).record()
    assert not any(each.fails for each in project.findings())
    project.write("mine.py", code.format(1 + 1e-12))
    assert [each.kind for each in project.findings() if each.fails] == ["regression"]
