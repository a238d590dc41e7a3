"""Derivatives, attenuation, multipole orders and auxiliary basis sets in studies."""

import numpy as np
import pytest

from integrals import Shell, molecules, reference
from integrals.gaussian.operators import OPERATORS
from tests.support import CHECKOUT

WATER = CHECKOUT / "examples" / "water.xyz"
PRIMITIVES = {"axes": {"exponent_a": 0.7, "exponent_b": 1.9, "distance": [1.5]}, "methods": ["stable"]}
TWO_SETS = 'BASIS "ao basis"\nH S\n 1.2 1.0\nH P\n 0.8 1.0\nEND\nBASIS "cd basis"\nH D\n 0.9 1.0\nH S\n 2.5 1.0\nEND\n'


@pytest.fixture
def hydrogen(project):
    project.write("h2.xyz", "2\n\nH 0.1 0.2 0.3\nH 0.6 -0.1 0.8")
    project.write("b.nw", TWO_SETS)
    return {"molecule": "h2.xyz", "basis": "b.nw", "methods": ["stable"]}


@pytest.mark.parametrize("derivative", [0, 1, 2])
@pytest.mark.parametrize("operator", OPERATORS)
def test_every_order_of_a_molecules_shells_gives_the_one_reference(project, hydrogen, operator, derivative):
    record = OPERATORS[operator]
    keys = {"order": 2} if record.of_order else {"auxiliary_basis": "b.nw"} if "repulsion_" in operator else {}
    keys |= {"axes": {"omega": [-0.4, 0.3]}} if record.is_coulomb else {}
    found = project.configure(
        hydrogen, quantity=f"gaussian_{operator}", derivative=derivative, sample=3, seed=3, **keys
    ).sweep()
    assert found["scaled_error_by_order"].shape[-1] == {"repulsion": 8}.get(operator, 2)
    assert found["scaled_error_by_order"].max() < 1e-13 < found["scale"].min()


def test_the_sum_over_nuclei_takes_both_keywords(project, hydrogen):
    keys = {"nuclei": "sum", "derivative": 1, "axes": {"omega": 0.5}, "cases": ["H1.2p-H2.1s"]}
    found = project.configure(hydrogen, quantity="gaussian_nuclear", **keys).sweep().squeeze()
    atoms = molecules.read_xyz(project.folder / "h2.xyz")
    a, b = Shell(1, 0.8, 1, atoms[0].position, True), Shell(0, 1.2, 1, atoms[1].position, True)
    expected = -sum(reference.gaussian_nuclear(a, b, each.position, omega=0.5, derivative=1) for each in atoms)
    assert found["reference"] == pytest.approx(float(expected.flat[found["element"].item()]), rel=1e-15)
    assert found["scaled_error"] < 1e-14


def test_lone_shells_come_from_the_auxiliary_set(project, hydrogen):
    study = project.configure(hydrogen, quantity="gaussian_repulsion_3c", auxiliary_basis="b.nw").study()
    labels = [case.label for case in study.cases]
    assert len(set(labels)) == 10 * 4
    assert {label.split("-")[2] for label in labels} == {"H1.3d", "H1.1s", "H2.3d", "H2.1s"}
    assert study.reading.line.endswith("b.nw, 8 spherical functions; auxiliary b.nw, 12 spherical functions")
    (case,) = (
        project.configure(
            hydrogen, quantity="gaussian_repulsion_3c", auxiliary_basis="b.nw", cases=["H2.1s-H1.2p-H1.1s"]
        )
        .study()
        .cases
    )
    assert case == study.cases[labels.index("H1.2p-H2.1s-H1.1s")]
    assert [shell.exponents for shell in case.data.shells] == [(0.8,), (1.2,), (2.5,)]


def test_an_auxiliary_set_is_not_taken_for_one_with_a_core_potential(project):
    project.write("fit.nw", 'BASIS "ao basis"\nO S\n 3.0 0.5\n 1.0 0.5\nEND\n')
    study = {
        "quantity": "gaussian_repulsion_2c",
        "cases": ["O.1s-O.1s"],
        "axes": {"distance": 1},
        "methods": ["stable"],
    }
    assert project.configure(study, basis="fit.nw").study().reading.cautions
    assert not project.configure(study, auxiliary_basis="fit.nw").study().reading.cautions


def test_a_case_overrides_the_order_of_its_study(project):
    study = project.configure(
        PRIMITIVES, quantity="gaussian_multipole", order=3, derivative=1, cases=["s-p", "s-d-order0-spherical"]
    ).study()
    assert [case.shape for case in study.cases] == [(6, 10, 1, 3), (6, 1, 1, 5)]


def test_references_are_stored_apart_for_each_variant(project):
    base = PRIMITIVES | {"quantity": "gaussian_multipole", "cases": ["s-s"]}
    variants = [{"order": 0}, {"order": 1}, {"order": 0, "derivative": 1}, {"order": 0, "derivative": 2}]
    assert len({project.configure(base, **keys).study().reference_key for keys in variants}) == 4


def test_omega_is_swept_through_both_signs(project):
    axes = PRIMITIVES["axes"] | {"omega": [-0.6, 0, 0.6]}
    found = project.configure(
        PRIMITIVES, quantity="gaussian_repulsion_2c", cases=["s-s"], axes=axes, methods=["stable", "hermite", "rys"]
    ).sweep()
    short, whole, long = found["reference"].values[0].ravel()
    assert short + long == pytest.approx(whole, rel=1e-15)
    assert 0 < short < long
    assert found["scaled_error"].max() < 1e-14


def test_a_sweep_gives_each_point_what_it_would_get_alone(project):
    def values(omegas):
        axes = PRIMITIVES["axes"] | {"omega": omegas}
        keys = {"quantity": "gaussian_nuclear", "cases": ["p-d"], "axes": axes, "methods": ["stable", "hermite", "rys"]}
        return project.configure(keys).sweep()["abs_error"].sel(omega=omegas[0]).values

    for omegas in ([0.0, 0.5], [0.5, -0.5]):
        np.testing.assert_array_equal(values(omegas), values(omegas[:1]))


@pytest.mark.parametrize(
    ("quantity", "keys", "words"),
    [
        ("gaussian_overlap", {"derivative": 3}, "derivative"),
        ("gaussian_overlap", {"order": 2}, "order: this key has no meaning"),
        ("gaussian_overlap", {"auxiliary_basis": "cc-pVDZ"}, "auxiliary_basis: this key has no meaning"),
        ("gaussian_overlap", {"axes": PRIMITIVES["axes"] | {"omega": 1}}, "unknown axis 'omega'"),
        ("gaussian_overlap", {"axes": PRIMITIVES["axes"] | {"derivative": [1, 2]}}, "cannot be an axis; it is a key"),
        ("gaussian_nuclear", {"axes": PRIMITIVES["axes"] | {"omega": 1e30}}, "omega must be at most"),
        ("gaussian_nuclear", {"omega": 0.3}, "omega is an axis"),
        (
            "gaussian_overlap",
            {"methods": [{"m": {"function": "m.py:f", "form": "first_centre"}}]},
            "first_centre is for",
        ),
        ("gaussian_multipole", {}, "needs an order from 0 to 4"),
        ("gaussian_multipole", {"cases": ["s-s-order5"]}, "order must be an integer from 0 to 4"),
        ("gaussian_multipole", {"cases": None, "axes": {}, "molecule": str(WATER), "basis": "STO-3G"}, "order: give"),
        (
            "gaussian_repulsion_3c",
            {"cases": None, "axes": {}, "molecule": str(WATER), "basis": "STO-3G"},
            "auxiliary_basis: three-centre integrals need",
        ),
        ("gaussian_repulsion_3c", {"cases": ["O.1s-O.1s-O.1s"], "auxiliary_basis": "STO-3G"}, "need `basis`"),
        ("gaussian_repulsion", {"cases": ["k-s-s-s"]}, "from 0 to 6"),
        ("rys", {"cases": ["n14"], "axes": {"t": 1}}, "from 1 to 13"),
        ("rys", {"cases": None, "axes": {"t": 1, "n": [1, 2]}}, "each number of roots is a case"),
        ("rys", {"cases": None, "axes": {"t": 1}, "derivative": 1}, "derivative: this key has no meaning"),
    ],
)
def test_bad_keys_are_named(project, quantity, keys, words):
    with pytest.raises(ValueError, match=words):
        project.configure(PRIMITIVES | {"quantity": quantity, "cases": ["s-s"]}, **keys).study().check(10**6)


@pytest.mark.slow
def test_a_molecules_baseline_has_a_cell_for_each_omega_and_shell_order(project, hydrogen):
    code = """from integrals import gaussian
def f(a, b, omega):
    return gaussian.repulsion_2c(a, b, omega=omega) * (1 + {} * (omega > 0 and a.l > b.l))"""
    project.write("mine.py", code.format(0))
    keys = {
        "axes": {"omega": [-0.4, -0.2, 0.3]},
        "cases": ["H1.1s-H2.2p"],
        "methods": [{"mine": {"function": "mine.py:f"}}],
    }
    project.configure(hydrogen, quantity="gaussian_repulsion_2c", **keys).record()
    assert not project.findings()
    project.write("mine.py", code.format(1e-9))
    (finding,) = project.findings()
    assert finding.message.startswith("worse in H1.1s-H2.2p, called as ba, omega 0.3")
    (sentence,) = project.analysis(search=6).methods[0].sentences
    assert sentence.text.endswith("when called as ba")
