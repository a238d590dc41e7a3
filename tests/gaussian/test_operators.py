"""Each operator's record states its symmetry, and a new operator needs nothing but a record."""

import numpy as np
import pytest

from integrals import Shell
from integrals.gaussian.operators import OPERATORS, Operator
from integrals.study.quantities import QUANTITIES
from tests.support import CHECKOUT, copy_checkout, edit

A, B = Shell(1, [0.8], [1], (0.1, 0.2, 0.3)), Shell(2, [1.1], [1], (0.7, -0.4, 0.9))

DILATION = """
        Operator(
            "dilation", "⟨a|(r − O)·∇|b⟩", "none", (tuple(Term(Fraction(1), x, x) for x in _XYZ),), position="origin"
        ),
"""
# By parts, ⟨a|r·∇|b⟩ + ⟨b|r·∇|a⟩ = −3⟨a|b⟩.
USE = """
import numpy as np
from integrals import matrices, molecules
from integrals.core.shells import ShellBatch
from integrals.study.quantities import QUANTITIES
from integrals.testing import assert_accurate, compare

stable = QUANTITIES["gaussian_dilation"].methods["stable"]
def mine(a, b, origin):
    return stable(a=ShellBatch.of(a), b=ShellBatch.of(b), origin=np.array([origin]))[0]
def mirrored(a, b, origin):
    return mine(a, b, origin) if a.l <= b.l else mine(b, a, origin).T

water = {"molecule": "water.xyz", "basis": "cc-pVDZ"}
shells = list(molecules.gaussian_shells(molecules.read_xyz("water.xyz"), "cc-pVDZ").values())
whole = np.block([[mine(a, b, (0, 0, 0)) for b in shells] for a in shells])
assert np.abs(whole + whole.T + 3 * matrices.Basis(shells).overlap()).max() < 1e-13
np.save("right.npy", whole)
np.save("transposed.npy", whole.T)
errors = compare(mine, "gaussian_dilation", **water)["scaled_error"]
assert errors.size == len(shells) ** 2 and errors.max() < 1e-13
assert compare(mirrored, "gaussian_dilation", **water)["scaled_error"].max() > 0.1
assert_accurate(mine, "gaussian_dilation", highest_l=1, draws=8)

from integrals.sweep.probe import probe
def error(method):
    return probe("config.yaml", "s", method, "O1.2p-H2.1s")["scaled_error"]
assert max(error("hermite"), error("right")) < 1e-13 < 0.1 < error("transposed")
"""


@pytest.mark.parametrize("name", [name for name, operator in OPERATORS.items() if operator.electrons == ("ab",)])
def test_the_stated_symmetry_is_that_of_the_reference(name):
    quantity = QUANTITIES[f"gaussian_{name}"]
    call = quantity.example()[1]
    (straight, _), (exchanged, _) = quantity.references([call | {"a": A, "b": B}, call | {"a": B, "b": A}], 64)
    mirrored = np.array(exchanged, float).reshape(-1, B.size, A.size).transpose(0, 2, 1).ravel()
    assert np.array(straight, float) == pytest.approx(OPERATORS[name].exchange_sign * mirrored, rel=1e-15)


@pytest.mark.parametrize(("symmetry", "message"), [("none", "either components or is_coulomb"), ("odd", "symmetry")])
def test_an_incomplete_record_is_refused(symmetry, message):
    with pytest.raises(ValueError, match=message):
        Operator("new", "⟨a|?|b⟩", symmetry)


@pytest.mark.slow
def test_an_operator_without_symmetry_needs_only_its_record(project):
    copy_checkout(project.folder)
    edit(project.folder / "integrals/gaussian/operators.py", "        _multipole(2),\n", f"_multipole(2),{DILATION}")
    project.write("water.xyz", (CHECKOUT / "examples" / "water.xyz").read_text())
    saved = [{name: {"matrix": f"{name}.npy"}} for name in ("right", "transposed")]
    project.configure(
        {"quantity": "gaussian_dilation", "molecule": "water.xyz", "basis": "cc-pVDZ", "methods": ["hermite", *saved]}
    )
    project.run("-c", USE, program=["python"])
