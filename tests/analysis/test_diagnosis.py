import math

import numpy as np
import pytest
import yaml

from integrals import Shell, gaussian, slater
from integrals.analysis.diagnosis.diagnose import call_probes, diagnosis_of
from integrals.analysis.diagnosis.probes import ordinary_probes
from integrals.core.scope import Scope
from integrals.sweep.in_memory import study_of
from integrals.testing import compare
from tests.saved.test_matrices import S, water
from tests.saved.test_matrices import study_of as matrix_study

AXES = {"exponent_a": 0.7, "exponent_b": 1.9, "distance": 1.1}
SLATER_AXES = {"zeta_a": 1, "zeta_b": 2, "distance": 2}


def powers(l):
    return [(x, y, l - x - y) for x in range(l, -1, -1) for y in range(l - x, -1, -1)]


def factorial2(*ls):
    return math.prod(math.prod(range(1, 2 * l, 2)) for l in ls)


def transformed(block, shells, matrix):
    for axis, shell in enumerate(shells, block.ndim - len(shells)):
        block = np.moveaxis(np.tensordot(matrix(shell), block, (1, axis)), 0, axis)
    return block


def overlap_in(matrix, fault=lambda a, b: 1):
    return lambda a, b: transformed(gaussian.overlap(a, b), (a, b), matrix) * fault(a, b)


def unit(shell):
    factors = (
        [1] * shell.size if shell.spherical else [factorial2(shell.l) / factorial2(*each) for each in powers(shell.l)]
    )
    return np.diag(np.sqrt(factors))


def shuffled(shell):
    generator = np.random.default_rng(shell.l)
    signs = generator.choice([-1, 1], shell.size) if shell.l else [1]
    return (unit(shell) * signs)[generator.permutation(shell.size)] / math.sqrt(4 * math.pi)


def outwards(shell):
    order = sorted(range(shell.size), key=lambda at: (abs(at - shell.l), -at)) if shell.spherical else range(shell.size)
    signs = [-1 if shell.spherical and abs(at - shell.l) > 2 else 1 for at in order]
    return np.eye(shell.size)[list(order)] * np.array(signs)[:, None]


def diagnosed(function, quantity="gaussian_overlap", highest_l=3):
    is_slater = quantity.startswith("slater")
    cases = (
        ["1s-1s-sigma" if quantity == "slater_overlap" else "1s-1s"]
        if is_slater
        else ["s-s-s-s" if "rep" in quantity else "s-s"]
    )
    study = study_of(function, {"quantity": quantity, "cases": cases, "axes": SLATER_AXES if is_slater else AXES})
    labels = study.quantity.auditor.ordinary_cases(Scope(highest_l=highest_l))
    probes = ordinary_probes(study.quantity, labels, [])
    adapter, answers = call_probes(study.quantity, study.candidates[0], probes)
    return diagnosis_of(adapter, probes, answers), labels


def error_after_pasting(function, quantity="gaussian_overlap", highest_l=3):
    found, labels = diagnosed(function, quantity, highest_l)
    pasted = yaml.safe_load("\n".join(found.yaml_lines())) or {}
    axes = SLATER_AXES if quantity.startswith("slater") else AXES
    return found, compare(function, quantity, axes, cases=labels, **pasted)["scaled_error"].isel(method=0)


@pytest.mark.parametrize(
    ("function", "quantity", "keys"),
    [
        (gaussian.overlap, "gaussian_overlap", {}),
        (overlap_in(unit), "gaussian_overlap", {"cartesian_norm": "unit"}),
        (overlap_in(outwards), "gaussian_overlap", "orca"),
        (lambda a, b: gaussian.kinetic(a, b).T, "gaussian_kinetic", {"layout": "fortran"}),
        (lambda a, b, center: -gaussian.nuclear(a, b, center), "gaussian_nuclear", "libint"),
        (
            lambda a, b, origin: -np.moveaxis(gaussian.dipole(a, b, origin), 0, -1),
            "gaussian_dipole",
            {"operator_axis": "last", "dipole_sign": -1},
        ),
        (
            lambda **given: slater.overlap(**given) * (-1) ** (given["l_b"] + given["m"]),
            "slater_overlap",
            "mopac",
        ),
    ],
)
def test_conventions_are_found_and_named(function, quantity, keys):
    found, errors = error_after_pasting(function, quantity)
    assert found.keys.get("convention", {}) == keys
    assert (found.fit.unexplained, bool(errors.max() < 1e-14)) == ([], True)


@pytest.mark.parametrize(
    ("function", "quantity", "highest_l"),
    [
        (overlap_in(shuffled), "gaussian_overlap", 4),
        (
            lambda **shells: transformed(gaussian.repulsion(**shells), shells.values(), shuffled).T,
            "gaussian_repulsion",
            1,
        ),
        (
            lambda **given: transformed(
                slater.overlap_block(**given),
                [Shell(given[l], 1, 1, (0, 0, 0), True) for l in ("l_a", "l_b")],
                shuffled,
            ),
            "slater_block",
            2,
        ),
    ],
)
def test_any_permutation_with_signs_and_closed_forms_is_found(function, quantity, highest_l):
    found, errors = error_after_pasting(function, quantity, highest_l)
    assert (found.names, found.fit.unexplained) == ([], [])
    assert errors.max() < 1e-14


@pytest.mark.parametrize("matrix", [lambda shell: np.eye(shell.size), shuffled])
@pytest.mark.parametrize(
    ("fault", "least"),
    [
        (lambda a, b: 1 + 1e-9, 0.9e-9),
        (lambda a, b: (1 + 1e-9) ** ((a.l == 3) + (b.l == 3)), 0.9e-9),
        (lambda a, b: -1 if a.l > b.l else 1, 1),
        (lambda a, b: (-1) ** (a.l + b.l) if a.l > b.l else 1, 1),
        (lambda a, b: 2.0, 0.5),
        (lambda a, b: -1.0, 1),
        (lambda a, b: 1.1 ** ((a.l == 2) + (b.l == 2)), 0.05),
        (lambda a, b: math.sqrt(factorial2(a.l)), 0.3),
        # A norm that is a closed form, but only for f, is a slip and no rule.
        (lambda a, b: math.sqrt(15) ** ((a.l == 3) + (b.l == 3)), 0.3),
    ],
)
def test_no_convention_explains_a_fault_away(matrix, fault, least):
    found, errors = error_after_pasting(overlap_in(matrix, fault))
    assert errors.max() > least
    assert bool(found.fit.unexplained) == (least > 0.01)


def test_a_fault_in_f_shells_leaves_the_convention_of_the_others():
    _, errors = error_after_pasting(overlap_in(shuffled, lambda a, b: 1 + 0.3 * (3 in (a.l, b.l))))
    assert errors.sel(case=[label for label in errors["case"].values if "f" not in label]).max() < 1e-14


def primitives(shell):
    return [Shell(shell.l, each, 1, shell.center, shell.spherical) for each in shell.exponents]


def bare(a, b):
    norms = (
        (2 * s.exponents[0] / math.pi) ** 0.75 * (4 * s.exponents[0]) ** (s.l / 2) / factorial2(s.l) ** 0.5
        for s in (a, b)
    )
    return gaussian.overlap(primitives(a)[0], primitives(b)[0]) / math.prod(norms)


def summed(formula, mixed=1.0):
    def overlap(a, b):
        pairs = [list(enumerate(zip(each.coefficients, primitives(each), strict=True))) for each in (a, b)]
        return sum(x * y * formula(p, q) * (1 if i == j else mixed) for i, (x, p) in pairs[0] for j, (y, q) in pairs[1])

    return overlap


def of_one_primitive(a, b):
    (first,), (second,) = primitives(a), primitives(b)
    return gaussian.overlap(first, second)


@pytest.mark.parametrize(
    ("function", "keys"),
    [
        (bare, {"form": ["primitives"], "convention": {"coefficients": "with_norms"}}),
        (summed(bare), {"convention": {"coefficients": "with_norms"}}),
        (summed(gaussian.overlap), {"convention": {"coefficients": "rescaled"}}),
        (of_one_primitive, {"form": ["primitives"]}),
        # An IndexError is a slip, and no refusal.
        (lambda a, b: [gaussian.overlap(a, b)][len(a.exponents) - 1], {}),
        (lambda a, b: gaussian.overlap(a, b).astype(np.float32), {"form": ["float32"]}),
        # A wrong sum must not be replaced by ours.
        (summed(gaussian.overlap, mixed=0.5), {}),
    ],
)
def test_forms_and_coefficients_are_found(function, keys):
    assert diagnosed(function, highest_l=1)[0].keys == keys


def advice(project, study):
    return project.configure(study).analysis(search=0).methods[0].advice


def study_with(project, result, **method):
    project.write("mine.py", f"from integrals import gaussian\ndef f(a, b): return {result}")
    methods = [{"mine": {"function": "mine.py:f"} | method}]
    return {"quantity": "gaussian_overlap", "cases": ["s-s", "p-d"], "axes": AXES, "methods": methods}


def test_a_study_with_no_right_digit_gets_the_keys_to_paste(project):
    opening, *lines = advice(project, study_with(project, "gaussian.overlap(a, b).ravel('F')", convention="gamess"))
    assert (opening.startswith("with these config keys, ordinary inputs agree with the references to"), lines) == (
        True,
        ["convention: {layout: fortran}"],
    )


def test_a_study_of_slater_overlaps_gets_advice_too(project):
    project.write("mine.py", "def f(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance): return 7.0")
    methods = [{"mine": {"function": "mine.py:f"}}]
    study = {"quantity": "slater_overlap", "cases": ["2s-2p-sigma"], "axes": SLATER_AXES, "methods": methods}
    assert advice(project, study) == ["no convention that we know explains these errors, so they are a fault"]


def test_a_study_with_a_fault_is_told_so(project):
    found = advice(project, study_with(project, "gaussian.overlap(a, b) * (-1 if a.l < b.l else 1)"))
    assert found == ["no convention that we know explains these errors, so they are a fault"]


def test_no_advice_where_only_the_inputs_are_hard(project):
    study = study_with(project, "gaussian.overlap(a, b) * (b.center[2] < 5)", convention={"coefficients": "rescaled"})
    assert advice(project, study | {"axes": AXES | {"distance": 9}}) == []


@pytest.mark.parametrize(
    ("matrix", "keys", "line"),
    [
        (water(cartesian=True).intor("int1e_ovlp"), {"spherical": False}, "convention: pyscf"),
        (np.array(S)[np.triu_indices(7)], {"basis": "STO-3G"}, "convention: {like: pyscf, triangle: upper}"),
        (
            water("STO-3G").intor("int1e_r").transpose(1, 2, 0).ravel(),
            {"quantity": "gaussian_dipole", "basis": "STO-3G"},
            "convention: {like: pyscf, operator_axis: last}",
        ),
        (-water().intor("int1e_nuc"), {"quantity": "gaussian_nuclear"}, "convention: {like: pyscf, nuclear_sign: 1}"),
    ],
)
def test_a_matrix_is_diagnosed(project, matrix, keys, line):
    np.save(project.folder / "m.npy", matrix)
    assert advice(project, matrix_study("m.npy", method={"convention": "cca"}) | keys)[1:] == [line]


def test_a_table_is_diagnosed(project):
    block = gaussian.overlap(Shell(1, 0.7, 1, (0, 0, 0)), Shell(2, 1.9, 1, np.array([2, -3, 6]) / 7 * 1.1))
    project.write(
        "t.csv", "row,value\n" + "\n".join(f"{row},{each!r}" for row, each in enumerate(block.ravel("F").tolist(), 1))
    )
    study = {"quantity": "gaussian_overlap", "cases": ["p-d"], "axes": AXES, "methods": [{"t": {"table": "t.csv"}}]}
    assert advice(project, study)[1:] == ["convention: {layout: fortran}"]
    study["methods"][0]["t"]["convention"] = {"layout": "fortran"}
    assert project.configure(study).sweep()["scaled_error"].max() < 1e-14
