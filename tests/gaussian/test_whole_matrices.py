"""`matrices.Basis` against the references, block by block and in every order of the shells."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from integrals import Shell, gaussian, matrices, molecules, reference
from integrals.gaussian.methods.stable.vector import matrices as whole
from integrals.gaussian.methods.stable.vector import roots
from integrals.gaussian.operators import OPERATORS
from integrals.molecules import Atom, Ghost
from tests.gaussian.calls import POINT, arguments, benign, exact
from tests.gaussian.strategies import hostile_shells, lowered_until, momenta
from tests.gaussian.test_blocks import error_on_the_scales
from tests.peers import gto, incore
from tests.support import CHECKOUT, scaled_error

A, B = (0.1, -0.2, 0.3), (0.9, 0.6, -0.4)
# A general contraction with another shell in its midst, a repeated exponent, a zero coefficient, and both kinds of p.
SHELLS = [
    Shell(0, [5.0, 1.1, 0.3], [0.2, 0.5, 0.4], A),
    Shell(1, [0.9, 0.9, 0.4], [0.3, 0.2, 0.0], B, True),
    Shell(0, [0.3, 5.0], [1.0, -0.3], A),
    Shell(1, 0.7, 1.0, A),
    Shell(2, 0.8, 1.0, B, True),
]
NUCLEI = [Atom(3, A), Atom(1, (0.0, 1.0, 2.0)), Ghost(8, B)]
ONE_ELECTRON = ["overlap", "kinetic", "dipole", "nuclear"]


def places(shells):
    ends = np.cumsum([shell.size for shell in shells])
    return [(shell, slice(end - shell.size, end)) for shell, end in zip(shells, ends, strict=True)]


def matrix_of(operator, shells, point=POINT, auxiliary=(), nuclei=None, **keywords):
    others = {"dipole": [point], "nuclear": [nuclei or [Atom(1, point)]], "repulsion_3c": [auxiliary]}
    found = getattr(matrices.Basis(shells), operator)(*others.get(operator, []), **keywords)
    return -found if operator == "nuclear" else found


def expected_block(operator, shells, derivative):
    sources = [(each.charge, each.position) for each in NUCLEI] if operator == "nuclear" else [(1, POINT)]
    return sum(
        weight * exact(operator, arguments(operator, shells, at, derivative=derivative), digits=17)
        for weight, at in sources
    )


def assert_blocks(found, operator, choices, derivative):
    for chosen in choices:
        shells, where = zip(*chosen, strict=True)
        expected = expected_block(operator, shells, derivative).astype(float)
        np.testing.assert_allclose(found[..., *where], expected, rtol=0, atol=2e-14, strict=True, err_msg=str(where))


@pytest.mark.parametrize("derivative", [0, 1])
@pytest.mark.parametrize("operator", ONE_ELECTRON)
def test_one_electron(operator, derivative):
    shells = [*SHELLS, Shell(6, 0.6, 1.0, (0.5, 0.0, 0.2), True)]
    found = matrix_of(operator, shells, nuclei=NUCLEI, derivative=derivative)
    assert_blocks(found, operator, product(places(shells), repeat=2), derivative)


@pytest.mark.parametrize("derivative", [0, 1])
def test_three_centres(derivative):
    auxiliary = [SHELLS[0], Shell(3, 1.3, 1.0, (0.0, 0.4, 0.0), True), SHELLS[2], SHELLS[3]]
    found = matrix_of("repulsion_3c", SHELLS, auxiliary=auxiliary, derivative=derivative)
    assert_blocks(found, "repulsion_3c", product(places(SHELLS), places(SHELLS), places(auxiliary)), derivative)
    high = [SHELLS[0], Shell(6, 0.6, 1.0, B, True), SHELLS[2]]
    found = matrix_of("repulsion_3c", high, auxiliary=matrices.Basis(SHELLS[2:4]), derivative=derivative)
    assert_blocks(found, "repulsion_3c", product(places(high), places(high), places(SHELLS[2:4])), derivative)


@pytest.mark.parametrize("derivative", [0, 1])
def test_four_centres(derivative):
    found, every = matrix_of("repulsion", SHELLS, derivative=derivative), list(product(places(SHELLS), repeat=4))
    assert_blocks(found, "repulsion", every[:: 7 if derivative else 2], derivative)


@pytest.mark.parametrize("derivative", [0, 1])
def test_packed_arrays_are_the_lower_triangles(derivative):
    basis = matrices.Basis(SHELLS)
    i, j = np.tril_indices(basis.size)
    bra, ket = np.tril_indices(len(i))
    packed, full = (basis.repulsion(packed=each, derivative=derivative) for each in (True, False))
    assert np.array_equal(packed, full[..., i[bra], j[bra], i[ket], j[ket]])
    packed, full = (basis.repulsion_3c(SHELLS[1:], packed=each, derivative=derivative) for each in (True, False))
    assert np.array_equal(packed, full[..., i, j, :])


def test_packed_arrays_are_in_the_order_of_pyscf():
    atoms = molecules.read_xyz(CHECKOUT / "examples" / "water.xyz")

    def both(name):
        # Cartesian p shells have PySCF's order, and spherical d and f shells too.
        shells = [
            Shell(each.l, each.exponents, each.coefficients, each.center, each.l > 1)
            for each in molecules.gaussian_shells(atoms, name).values()
        ]
        own = {
            f"He{at}": [[each.l, *zip(each.exponents, each.coefficients, strict=True)]]
            for at, each in enumerate(shells)
        }
        return matrices.Basis(shells), gto.M(
            atom=list(zip(own, (each.center for each in shells), strict=True)), basis=own, unit="bohr"
        )

    (basis, molecule), (auxiliary, fitting) = both("cc-pVTZ"), both("cc-pVDZ-RIFIT")
    np.testing.assert_allclose(basis.repulsion(packed=True), molecule.intor("int2e", aosym="s8"), rtol=0, atol=1e-12)
    theirs = incore.aux_e2(molecule, fitting, aosym="s2ij")
    np.testing.assert_allclose(basis.repulsion_3c(auxiliary, packed=True), theirs, rtol=0, atol=1e-12)


@pytest.mark.parametrize("operator", [*ONE_ELECTRON, "repulsion_3c", "repulsion"])
@settings(max_examples=40)
@given(data=st.data(), derivative=st.integers(0, 1), with_point_charge=st.sampled_from([False, False, False, True]))
def test_the_limit_holds_on_hostile_shells(operator, data, derivative, with_point_charge):
    count = len(OPERATORS[operator].shells)
    ls = lowered_until(
        lambda ls: ((ls + 1) * (ls + 2) // 2).sum() * (1 + derivative / 2) <= (20 if count == 4 else 70),
        data.draw(momenta(count, 3 if count == 4 else 8)),
    )
    shells, point = data.draw(hostile_shells(ls, with_point_charge=with_point_charge))
    own = shells[:2] if count == 3 else shells
    found = matrix_of(operator, own, point, shells[2:], derivative=derivative)[
        ..., *(at for _, at in places(own)), *[slice(None)] * (count == 3)
    ]
    assert error_on_the_scales(operator, arguments(operator, shells, point, derivative=derivative), found) <= 1e-13


def test_a_pair_of_high_l_on_which_doubles_miss_the_limit():
    shells = [Shell(l, exponent, 1.0, (0, 0, z)) for l, exponent, z in ((8, 46, 0.91), (8, 58, 1.24), (0, 120, 0.99))]
    found = matrix_of("repulsion_3c", shells[:2], auxiliary=shells[2:])[:45, 45:]
    expected = expected_block("repulsion_3c", shells, 0)
    assert np.abs(found - expected).max() < 1e-14 * np.abs(expected).max()


@pytest.mark.parametrize("ls", [(3, 0), (0, 4), (5, 2)])
def test_kinetic_derivatives_that_vanish_with_the_distance_keep_their_digits(ls):
    shells = [Shell(ls[0], 1.3, 1.0, (0, 0, 0), True), Shell(ls[1], 0.4, 1.0, (1e-5, -2e-5, 3e-5), True)]
    found = matrix_of("kinetic", shells, derivative=1)[..., *(at for _, at in places(shells))]
    expected = expected_block("kinetic", shells, 1)
    assert np.abs(found - expected).max() < 1e-14 * np.abs(expected).max()


@pytest.mark.parametrize("ls", [(4, 4, 4, 0), (6, 0, 5, 1), (3, 3, 3, 3)])
def test_four_centres_of_high_l(ls):
    generator = np.random.default_rng(3)
    shells = [benign(generator, l, spherical=True, primitives=1) for l in ls]
    assert_blocks(matrix_of("repulsion", shells), "repulsion", [places(shells)], 0)


@pytest.mark.parametrize("exponent", [1e-20, 1e20])
def test_the_ends_of_the_range_of_exponents(exponent):
    shell = Shell(6, exponent, 1.0, (0, 0, 0), True)
    unit = matrices.Basis([Shell(6, 1.0, 1.0, (0, 0, 0), True)]).repulsion(packed=True)
    np.testing.assert_allclose(
        matrices.Basis([shell]).repulsion(packed=True) / math.sqrt(exponent), unit, rtol=0, atol=2e-14
    )


@pytest.mark.parametrize("operator", ONE_ELECTRON)
@pytest.mark.parametrize(("exponent", "decay"), [(1e16, 718), (1e20, 650), (1e-20, 0.5), (1e-20, 5), (1e-20, 700)])
def test_one_electron_matrices_at_the_ends_of_the_range_of_doubles(operator, exponent, decay):
    shells = [Shell(5, exponent, 1.0, (0, 0, z), True) for z in (0, math.sqrt(2 * decay / exponent))]
    point = (0, 0, shells[1].center[2] / 3)
    found = matrix_of(operator, shells, point)[..., :11, 11:]
    assert error_on_the_scales(operator, arguments(operator, shells, point), found) <= 1e-13


@pytest.mark.parametrize("derivative", [0, 1])
@pytest.mark.parametrize("exponents", [(1.9, 1.8), (1.3, 2.9), (2.2, 1.7)])
def test_a_dipole_about_the_centre_of_a_distant_pair_keeps_its_digits(exponents, derivative):
    shells = [Shell(0, exponent, 1.0, (0.1, 0, z)) for exponent, z in zip(exponents, (0.3, 24.9), strict=True)]
    origin = (0.1, 0, np.average([0.3, 24.9], weights=exponents))
    found = matrix_of("dipole", shells, origin, derivative=derivative)[..., :1, 1:]
    assert error_on_the_scales("dipole", arguments("dipole", shells, origin, derivative=derivative), found) <= 5e-15


@pytest.mark.parametrize("closeness", [1e-1, 1e-2, 1e-3, 1e-5, 1e-8])
@pytest.mark.parametrize("l", [0, 3])
def test_a_contraction_that_cancels_is_normalised_to_every_digit(l, closeness):
    shells = [Shell(l, [1.0, 1 + closeness, 0.2], [1.0, -1.0, 0.0], A), Shell(l, [0.2, 1.0], [1e200, 3e199], A)]
    shells += [Shell(l, [0.7, 0.7], [1.0, closeness - 1], A), Shell(0, 0.6, 1.0, B)]
    found = matrix_of("overlap", shells)
    for shell, rows in places(shells)[:3]:
        assert (
            error_on_the_scales("overlap", arguments("overlap", [shell, shells[3]], POINT), found[rows, -1:]) <= 1e-13
        )


@pytest.mark.parametrize(("l", "exponent", "charge"), [(5, 1e-20, 1e40), (0, 1.0, -1e160)])
def test_a_huge_charge_does_not_overflow_before_its_matrix_does(l, exponent, charge):
    shell = Shell(l, exponent, 1.0, A, True)
    expected = -charge * float(reference.gaussian_nuclear(shell, shell, A)[0, 0])
    assert matrices.Basis([shell]).nuclear([(charge, A)])[0, 0] == pytest.approx(expected, rel=1e-13)


def test_pairs_whose_overlap_underflows_are_zero():
    shells = [Shell(l, 2.0, 1.0, (0, 0, z)) for l, z in ((0, 0), (1, 1e3), (0, 1e12))]
    assert_blocks(matrix_of("repulsion", shells), "repulsion", product(places(shells), repeat=4), 0)
    assert_blocks(matrix_of("nuclear", shells, nuclei=NUCLEI), "nuclear", product(places(shells), repeat=2), 0)


def test_a_large_basis_is_taken_in_parts(monkeypatch):
    generator = np.random.default_rng(4)
    shells = [benign(generator, at % 2) for at in range(8)]
    monkeypatch.setattr(whole, "_PAIRS_AT_ONCE", 3)
    found = matrix_of("repulsion_3c", shells, auxiliary=shells[:1])
    assert_blocks(found, "repulsion_3c", product(places(shells), places(shells), places(shells[:1])), 0)


@pytest.mark.parametrize("count", range(1, 14))
def test_fitted_rules_give_the_boys_functions(count):
    """Their moments are all that an integral sees."""
    table = roots.table(count).transpose(0, 2, 1, 3).reshape(-1, 11, -(-count // 4) * 8)[..., : 2 * count]
    last = len(table) - 1
    for interval, x in [*product([*range(0, last, 9), last - 1], (-1, 0.375, 1)), (last, -1)]:
        t = (interval + (1 + x) / 2) / 2
        u, w = np.polynomial.polynomial.polyval(x, table[interval]).reshape(2, -1)
        u, w = (u / t, w / math.sqrt(t)) if interval == last else (u, w)
        for m in (0, 2 * count - 1):
            assert abs(w @ u**m / reference.boys(m, t, 17) - 1) < 3e-16 * (m + 3), (t, m)


def test_nothing_in_gives_nothing_out():
    empty, basis = matrices.Basis([]), matrices.Basis(SHELLS)
    assert (empty.overlap().shape, empty.nuclear(NUCLEI).shape, empty.repulsion().shape) == ((0, 0), (0, 0), (0,) * 4)
    assert basis.repulsion_3c(empty).shape == (basis.size, basis.size, 0)
    assert not basis.nuclear([]).any()


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda basis: basis.repulsion(packed="s8"), "packed must be True or False"),
        (lambda basis: basis.overlap(derivative=2), "derivative of a whole matrix must be an integer from 0 to 1"),
        (lambda basis: basis.repulsion_3c("cc-pVDZ-RIFIT"), "auxiliary must be a Basis or its shells"),
        (lambda basis: basis.repulsion_3c([1]), "must be a Shell"),
        (lambda basis: basis.nuclear([Atom(1, (0, 0, math.nan))]), "an atom's position must be finite"),
        (lambda basis: basis.nuclear([([2, 3], A), ([2, 5], B)]), "an atom's number must be one number"),
        (lambda _: matrices.Basis([Shell(7, 1.0, 1.0, A)]).repulsion(), "l of shell a"),
    ],
)
def test_bad_arguments(call, named):
    with pytest.raises(ValueError, match=named):
        call(matrices.Basis(SHELLS))


@pytest.mark.parametrize("derivative", [0, 1])
@pytest.mark.parametrize("name", ["overlap", "kinetic", "dipole", "nuclear", "repulsion_3c", "repulsion"])
def test_the_method_basis_cuts_the_right_block_out_of_a_matrix(name, derivative):
    operator = OPERATORS[name]
    shells = [Shell(l, [0.4 + at, 2.0], [1, 0.5], (at / 3, -0.2 * l, 0.1), True) for at, l in enumerate((1, 0, 2, 1))]
    arguments = [*shells[: len(operator.shells)], *([(0.3, 0.9, -0.4)] if operator.position else [])]
    exact = getattr(reference, f"gaussian_{name}")(*arguments, derivative=derivative)
    assert scaled_error(getattr(gaussian, name)(*arguments, "basis", derivative=derivative), exact) < 1e-14
