"""Studies and audits of core potentials: molecules, saved matrices, and users' code in Python, C and Fortran."""

import shutil
from itertools import product

import numpy as np
import pytest

from integrals import gaussian
from integrals.core import batches
from integrals.core.scope import Scope
from integrals.study.quantities import QUANTITIES
from integrals.testing import compare
from tests.audit.audits import findings, python, reproduced
from tests.audit.test_export import exported, in_c, in_python  # noqa: F401
from tests.external.codes import compiled, needs_c, needs_fortran
from tests.files.programs import audited
from tests.peers import gto, needs
from tests.support import CHECKOUT

QUANTITY = "gaussian_core_potential"
ATOMS = "I 0.1 0.2 0.0\nH 0.3 -0.2 1.6\n"
# Two s functions and the local terms with n = 2 have a closed form. This code takes every term for one of those.
IN_C = """
#include <math.h>
void f(int la, int sa, int na, const double *ea, const double *ca, const double *A,
       int lb, int sb, int nb, const double *eb, const double *cb, const double *B,
       int terms, const int *l, const int *n, const double *zeta, const double *c, const double *C, double *block) {
    block[0] = 0;
    for (int t = 0; t < terms; t++) {
        double a = ea[0], b = eb[0], z = zeta[t], q = a + b + z, decay = 0;
        for (int k = 0; k < 3; k++)
            decay += (a * b * pow(A[k] - B[k], 2) + z * (a * pow(A[k] - C[k], 2) + b * pow(B[k] - C[k], 2))) / q;
        if (l[t] == -1 && n[t] == 2) block[0] += c[t] * pow(4 * a * b / (q * q), 0.75) * exp(-decay);
    }
}
"""
IN_FORTRAN = """
subroutine f(la, sa, na, ea, ca, a, lb, sb, nb, eb, cb, b, terms, l, n, zeta, c, core, block)
  integer :: la, sa, na, lb, sb, nb, terms, l(terms), n(terms)
  double precision :: ea, ca, a(3), eb, cb, b(3), zeta(terms), c(terms), core(3), block(1), decay(terms)
  decay = (ea * eb * sum((a - b)**2) + zeta * (ea * sum((a - core)**2) + eb * sum((b - core)**2))) / (ea + eb + zeta)
  block = sum(c * (4 * ea * eb / (ea + eb + zeta)**2)**0.75d0 * exp(-decay), l == -1 .and. n == 2)
end subroutine
"""


@pytest.fixture
def iodide(project):
    project.write("hi.xyz", f"2\n\n{ATOMS}")
    return gto.M(atom=ATOMS, basis="lanl2dz", ecp={"I": "lanl2dz"})


def of_iodide(project, quantity, method, **keys):
    study = {"quantity": quantity, "molecule": "hi.xyz", "basis": "LANL2DZ", "methods": [method]}
    return project.configure(study | keys).sweep()


def saved(project, matrix):
    np.save(project.folder / "saved.npy", matrix)
    return {"saved": {"matrix": "saved.npy", "convention": "pyscf"}}


def test_a_saved_matrix_of_the_potential(project, iodide):
    matrix = iodide.intor("ECPscalar")
    assert of_iodide(project, QUANTITY, saved(project, matrix))["abs_error"].max() < 1e-7
    matrix[0, -1] += 1e-4
    assert of_iodide(project, QUANTITY, saved(project, matrix))["abs_error"].max() == pytest.approx(1e-4, rel=1e-2)


def test_the_attraction_takes_reduced_charges_only_when_asked(project, iodide):
    method = saved(project, iodide.intor("int1e_nuc"))
    assert of_iodide(project, "gaussian_nuclear", method, core_potential=True)["scaled_error"].max() < 1e-7
    assert not project.study().reading.cautions
    assert of_iodide(project, "gaussian_nuclear", method)["scaled_error"].max() > 0.5
    assert "full charge of 53" in project.study().reading.cautions[0]


def test_the_sum_over_two_cores_with_derivatives(project):
    project.write("hi.xyz", "2\n\nI 0 0 0\nCl 0.3 0.4 2.3\n")
    found = of_iodide(project, QUANTITY, "stable", nuclei="sum", derivative=1, cases=["I1.1s-Cl2.2p"])
    assert found["case"].item() == "I1.1s-Cl2.2p@all"
    assert found["scaled_error"].max() < 1e-13


@pytest.mark.parametrize("quantity", ["core_potential", "nuclear", "core_hamiltonian"])
def test_the_audit_of_a_loose_matrix_takes_the_potential_of_its_basis(project, iodide, quantity):
    parts = {"core_potential": ["ECPscalar"], "nuclear": ["int1e_nuc"]}.get(
        quantity, ["ECPscalar", "int1e_nuc", "int1e_kin"]
    )
    matrix, path = sum(map(iodide.intor, parts)), project.folder / "saved.npy"
    flags = ["--matrix", path, "--molecule", project.folder / "hi.xyz", "--basis", "LANL2DZ"]
    np.save(path, matrix)
    assert "a core potential of 46 electrons on I" in audited(quantity, *flags)
    assert "likely cause is the core potentials" in audited(quantity, *flags, "--core-potential", "def2-SVP", status=1)
    matrix[2, 2] += 1e-5
    np.save(path, matrix)
    assert "1 distinct integral is wrong" in audited(quantity, *flags, status=1)


@needs("pyscf")
@pytest.mark.parametrize("derivative", [0, 1])
def test_pyscf_is_right_near_the_core_and_misses_a_tight_function(project, derivative):
    study = {
        "quantity": QUANTITY,
        "derivative": derivative,
        "methods": ["pyscf"],
        "cases": ["s-s", "d-p", "f-d-spherical"],
    }
    axes = {"exponent_a": 0.8, "exponent_ratio": 1, "distance": 0.7}
    assert project.configure(study, axes=axes).sweep()["scaled_error"].max() < 1e-11
    far = {"potential": {"local": [[2, 0.5, 1]]}, "geometry": [[0, 0, 3], [0, 0, 3], [0, 0, 0]], "cases": ["s-s"]}
    assert project.configure(study | far, axes=axes | {"exponent_a": 30, "distance": 1}).sweep()["scaled_error"] > 0.5


@needs_c
def test_a_c_routine_gets_the_terms_as_arrays(project):
    compiled(project, project.write("mine.c", IN_C))
    study = {"quantity": QUANTITY, "cases": ["s-s"], "methods": [{"mine": {"library": "lib.so:f"}}]}
    axes = {"exponent_a": [0.5, 30], "exponent_b": 1.5, "distance": [0, 1]}
    potential = {"local": [[2, 0.5, 1], [2, "1.5", -2], [1, 3, 0]], "channels": {"s": [[2, 1, 0]]}}
    assert project.configure(study, axes=axes, potential=potential).sweep()["scaled_error"].max() < 1e-14


@pytest.mark.slow
@needs_c
def test_the_finding_and_the_exported_tests_of_a_c_routine(project, exported):  # noqa: F811
    compiled(project, project.write("mine.c", IN_C))
    keys = {"highest_l": 0, "most_primitives": 1}
    assert findings(project, QUANTITY, {"library": "lib.so:f"}, steps=60, **keys)
    status, output = reproduced(project, "c")
    assert (status, "value " in output) == (1, True)
    exported(QUANTITY, {"library": "lib.so:f"}, **keys)
    assert "potential_l = " in in_c(project, status=1, flags="-std=c99 -Wall -Wextra -pedantic -Werror")


@pytest.mark.slow
@needs_fortran
def test_a_fortran_routine_and_its_reproducer(project):
    compiled(project, project.write("mine.f90", IN_FORTRAN))
    method = {"mine": {"library": "lib.so:f", "form": "by_reference"}}
    study = {
        "quantity": QUANTITY,
        "cases": ["s-s"],
        "methods": [method],
        "potential": {"local": [[2, 0.5, 1], [2, 2, -3]]},
    }
    assert (
        project.configure(study, axes={"exponent_a": 2, "exponent_b": 1.5, "distance": 1}).sweep()["scaled_error"]
        < 1e-14
    )
    assert findings(project, QUANTITY, {"library": "lib.so:f"}, steps=40, highest_l=0, most_primitives=1)
    status, output = reproduced(project, "f90")
    assert (status, "value" in output) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("4 in potential.channels", "the potential has a g channel"),
        ("any(n == 3 for n, *_ in potential.local)", "a term of the local part has n = 3"),
        ("a.center == potential.center and b.center != a.center", "the core is on the first centre"),
    ],
)
def test_a_planted_fault_is_found_and_described(project, fault, words):
    code = f"def f(a, b, potential):\n    return gaussian.core_potential(a, b, potential) * (1 + 1e-6 * ({fault}))"
    first, *_ = findings(project, QUANTITY, python(project, code), steps=200, highest_l=1)
    assert words in first.headline
    assert reproduced(project)[0] == 1
    python(project, code.replace("1e-6", "0"))
    assert reproduced(project)[0] == 0


def test_every_channel_meets_every_pair_of_shells_that_it_couples_on_the_core():
    auditor, scope, seen = QUANTITIES[QUANTITY].auditor, Scope(highest_l=2), set()
    for step in range(auditor.steps_of_search(scope)):
        for batch in auditor.searched(0, step, scope):
            a, b, potential = batches.at(batch, 0).values()
            places = tuple(shell.center == potential.center for shell in (a, b))
            seen |= {
                (a.l, b.l, a.spherical, places)
                for _ in potential.channels.keys() & {2}
                if max(*a.exponents, *b.exponents) < 3
            }
    assert {
        (2, 2, spherical, places) for spherical in (False, True) for places in product((False, True), repeat=2)
    } <= seen


@pytest.mark.slow
def test_limits_on_the_channels_and_powers_spare_code_that_lacks_them(project, exported):  # noqa: F811
    code = """
    def f(a, b, potential):
        assert max(potential.channels, default=0) < 2
        assert all(n < 3 for terms in (potential.local, *potential.channels.values()) for n, *_ in terms)
        return gaussian.core_potential(a, b, potential)
    """
    keys = {"highest_l": 1, "highest_channel": 1, "highest_n": 2}
    assert not findings(project, QUANTITY, python(project, code), steps=100, **keys)
    exported(QUANTITY, {"function": "mine.py:f"}, **keys)
    assert "passed" in in_python(project)


@pytest.mark.slow
@needs("pyscf")
def test_the_audit_of_pyscf_names_its_convention_and_its_fault(project):
    shutil.copy(CHECKOUT / "examples" / "pyscf_core_potential.py", project.folder)
    flags = ["--function", "pyscf_core_potential.py:block", "--highest-l", 2, "--draws", 20]
    output = project.run("audit", "core_potential", *flags, status=1)
    assert "Convention: pyscf." in output
    assert "times its squared distance from the core is at least" in output
    assert "(scaled error 1 at s-s, exponent_a = 30, distance = 3)" in output


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cases": ["s-s@I"]}, "the core potential of I needs `basis` or `core_potential`"),
        ({"cases": ["s-s@C"], "core_potential": "def2-SVP"}, "has no potential for C"),
        (
            {"cases": ["s-s"], "core_potential": "def2-SVP"},
            "must name the element whose core potential is meant, as in 's-s@I'",
        ),
        ({"cases": ["s-k"]}, "each l of 's-k' must be an integer from 0 to 6"),
        ({"cases": ["s-s"], "derivative": 2}, "only first derivatives"),
        ({"cases": ["s-s"], "potential": {"semilocal": []}}, "potential: unknown key 'semilocal'"),
        ({"molecule": CHECKOUT / "examples" / "water.xyz", "basis": "def2-SVP"}, "no core potential for any atom"),
    ],
)
def test_a_bad_study_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        compare(gaussian.core_potential, QUANTITY, {}, **keys)
