import ctypes
import math

import numpy as np
import pytest

from integrals import reference
from integrals.core.shells import LETTERS, Kind
from integrals.external.conventions import keys
from integrals.external.conventions.components import components
from integrals.external.conventions.convention import CHOICES, Convention
from integrals.external.conventions.norms import Norm
from integrals.external.conventions.programs import programs
from integrals.external.peers import mopac
from tests.peers import gto, molden, mopac_api

MOLDEN_G = "xxxx yyyy zzzz xxxy xxxz xyyy yyyz xzzz yzzz xxyy xxzz yyzz xxyz xyyz xyzz"
UP_TO_G = [Kind(l, spherical) for l in range(5) for spherical in (False, True)]


def listed(name, kind):
    convention = keys.parse(name)
    signs, names = np.sign(convention.factors(kind)), components(kind)
    return " ".join(f"{'!' * int(signs[at] < 0)}{names[at]}" for at in convention.order(kind))


@pytest.mark.parametrize(
    ("name", "l", "expected"),
    [
        ("cca", 2, "xx xy xz yy yz zz"),
        ("cca", 1, "-1 0 1"),
        ("pyscf", 1, "1 -1 0"),
        ("gaussian", 2, "0 1 -1 2 -2"),
        ("gaussian", 3, "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz"),
        ("gaussian", 4, "zzzz yzzz yyzz yyyz yyyy xzzz xyzz xyyz xyyy xxzz xxyz xxyy xxxz xxxy xxxx"),
        ("gamess", 3, "xxx yyy zzz xxy xxz xyy yyz xzz yzz xyz"),
        ("gamess", 4, MOLDEN_G),
        ("ORCA", 1, "0 1 -1"),
        ("orca", 5, "0 1 -1 2 -2 !3 !-3 !4 !-4 5 -5"),
        ("turbomole", 3, "0 1 -1 -2 2 3 !-3"),
        ("turbomole", 4, "0 1 -1 -2 !2 3 !-3 -4 4"),
    ],
)
def test_published_tables(name, l, expected):
    """As docs/conventions.md credits them; ! marks the other sign."""
    assert listed(name, Kind(l, "x" not in expected)) == expected


@pytest.mark.parametrize("kind", UP_TO_G)
def test_molden_order_is_that_which_pyscf_writes(kind):
    molecule = gto.M(atom="He", basis=[[kind.l, (1.0, 1.0)]], cart=not kind.spherical)
    in_pyscf = np.array(programs()["pyscf"].order(kind))
    assert tuple(in_pyscf[molden.order_ao_index(molecule)]) == programs()["molden"].order(kind)


def test_mopac_order_is_that_of_its_library():
    """Its routine `diat` gives the s, p and d block of two atoms, once a calculation has set the parameters."""
    system, step, library = mopac_api.MopacSystem(), np.array([1.1, 1.3, 0.7]), mopac.library()
    system.natom, system.charge, system.atom = 2, 1, np.array([16, 17], np.int32)
    system.coord = np.append(np.zeros(3), step)
    mopac_api.from_data(system, mopac_api.MopacState())
    block = np.zeros((9, 9), order="F")
    pointers = (each.ctypes.data_as(ctypes.c_void_p) for each in (system.atom[:1], system.atom[1:], step, block))
    library.diat_(*pointers)
    p, d = ((ctypes.c_double * 107).in_dll(library, f"parameters_c_mp_z{letter}_") for letter in "pd")
    exact = reference.slater_overlap_block(3, 1, 3, 2, p[15], d[16], step / 0.529177210903).astype(float)
    ours = programs()["mopac"].in_our_components(block[1:4, 4:], [Kind(1, True), Kind(2, True)])
    assert ours == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "xx", "xy"),
    [
        ("axis", 1, 1),
        ("unit", 1, 3),
        ("radial", 4 * math.pi / 5, 4 * math.pi / 5),
        ("sqrt((2l-1)!!)", 3, 3),
        ("sqrt(1 / 4pi / ijk!!)", 1 / (12 * math.pi), 1 / (4 * math.pi)),
    ],
)
def test_norms_are_closed_forms(text, xx, xy):
    norm = Norm.parse(text, spherical=False)
    assert norm.factors(Kind(2, False))[:2] ** 2 == pytest.approx([xx, xy], rel=1e-15)
    assert Norm.parse(norm.text(), spherical=False) == norm


def test_functions_of_norm_one_become_ours():
    """With xx of norm one, the square of xy integrates to 1/3."""
    d = Kind(2, False)
    ours = Convention(norms={d: Norm.parse("unit", spherical=False)}).in_our_components(np.eye(6), [d, d])
    assert np.diag(ours) == pytest.approx([1, 1 / 3, 1 / 3, 1, 1 / 3, 1], rel=1e-15)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("pyscff", "did you mean 'pyscf'"),
        ({"cartesian_norm": 1.000000001}, "cartesian_norm: '1.000000001' is not a normalisation"),
        ({"cartesian_norm": "sqrt(2)"}, "is not a normalisation"),
        ({"spherical_norm": "sqrt(ijk!!)"}, "is not a normalisation"),
        ({"cartesian_order": {"d": ["xx", "yy"]}}, "cartesian_order: d: the order lacks xy, xz, yz, zz"),
        ({"cartesian_order": {"p": ["x", "x", "y"]}}, "x is listed twice"),
        ({"spherical_negated": {"p": [2]}}, "unknown component '2'"),
        ({"spherical_order": {"j": []}}, "unknown shell 'j'"),
        ({"spherical_order": 3}, "list components for each shell"),
        ({"nuclear_sign": 2}, "nuclear_sign: unknown value 2"),
        ({"order": "c"}, "unknown key 'order'"),
    ],
)
def test_bad_conventions_are_named(given, message):
    with pytest.raises(ValueError, match=message):
        keys.parse(given)


@pytest.mark.parametrize("seed", range(20))
def test_a_spelled_convention_reads_back(seed):
    generator = np.random.default_rng(seed)
    given = {"like": str(generator.choice(list(programs()))), "layout": str(generator.choice(CHOICES["layout"]))}
    for family, kind in (("cartesian", Kind(seed % 4 + 1, False)), ("spherical", Kind(seed % 3 + 1, True))):
        names = generator.permutation(components(kind)).tolist()
        given |= {f"{family}_order": {LETTERS[kind.l]: names}, f"{family}_negated": {kind.l: names[: seed % 3]}}
        given[f"{family}_norm"] = str(generator.choice(["unit", "radial", "sqrt((2l-1)!! / 4pi)"]))
    convention = keys.parse(given)
    again = keys.parse(keys.spelled(convention, UP_TO_G, {"layout": "c"}))
    assert again.layout == convention.layout
    for kind in UP_TO_G:
        assert again.order(kind) == convention.order(kind)
        assert again.factors(kind) == pytest.approx(convention.factors(kind), rel=1e-15)


@pytest.mark.parametrize(
    ("quantity", "result", "convention"),
    [
        ("gaussian_nuclear", "-gaussian.nuclear(**given)", {"nuclear_sign": -1}),
        ("gaussian_dipole", "-gaussian.dipole(**given)", {"dipole_sign": -1}),
        ("gaussian_dipole", "gaussian.dipole(**given).T", {"layout": "fortran"}),
        ("gaussian_dipole", "gaussian.dipole(**given).transpose(1, 2, 0)", {"operator_axis": "last"}),
        (
            "gaussian_dipole",
            "gaussian.dipole(**given).transpose(1, 2, 0).ravel('F')",
            {"operator_axis": "last", "layout": "fortran"},
        ),
        (
            "gaussian_overlap",
            "gaussian.overlap(**given)[::-1] * [1, -1, 1, -1, 1]",
            {"spherical_order": {"p": [1, 0, -1]}, "spherical_negated": {"d": [1, -1]}},
        ),
    ],
)
def test_each_part_in_a_study(project, quantity, result, convention):
    project.write("mine.py", f"from integrals import gaussian\ndef f(**given): return {result}")
    methods = [{"with": {"function": "mine.py:f", "convention": convention}}, {"without": {"function": "mine.py:f"}}]
    axes = {"exponent_a": 1, "exponent_b": 0.4, "distance": 1.5}
    study = {"quantity": quantity, "cases": ["p-d-spherical"], "axes": axes, "methods": methods}
    right, wrong = project.configure(study).sweep()["scaled_error"].values.ravel()
    assert right < 1e-14
    assert wrong > 0.1
