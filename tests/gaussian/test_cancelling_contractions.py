"""Contractions whose primitives cancel: the worst of Basis Set Exchange, and some far worse."""

import numpy as np
import pytest

from integrals import Shell, gaussian, reference
from integrals.core.shells import ShellBatch
from integrals.gaussian.methods.contraction_weights import weights_of
from integrals.matrices import Basis
from integrals.readers.basis.sets import element_basis
from integrals.study.quantities import QUANTITIES
from tests.support import scaled_error

NEARLY_EQUAL = Shell(0, [5.3, 5.3 * (1 + 1e-8)], [1, -1], (0.1, 0.2, 0.3))
ORDINARY = Shell(1, [0.9, 0.3], [0.4, 0.7], (0.7, -0.4, 0.9))


def cancellation(shell):
    batch = ShellBatch.of(shell)
    return weights_of(shell.l, batch.exponents, batch.coefficients).cancellation.item()


@pytest.mark.parametrize(
    ("name", "element"), [("ANO-R", 83), ("dhf-QZVP", 73), ("sigmaTZHF", 16), ("aug-ano-pV5Z", 4), ("cc-pVQZ-DK3", 89)]
)
def test_the_worst_contractions_of_basis_set_exchange_keep_the_limit(name, element):
    worst = max(element_basis(name, element).shells.values(), key=cancellation)
    assert cancellation(worst) > 1e4
    a = Shell(worst.l, worst.exponents, worst.coefficients, (0, 0, 0), True)
    b = Shell(worst.l, 0.2, 1, (0.76, -1.14, 2.28), True)
    ((elements, scale),) = QUANTITIES["gaussian_overlap"].references([{"a": a, "b": b}], 100)
    exact = np.array(elements, float).reshape(a.size, b.size)
    for block in (gaussian.overlap(a, b), Basis([a, b]).overlap()[: a.size, a.size :]):
        assert np.abs(block - exact).max() < 1e-13 * scale


def test_bismuth_in_ano_r():
    shells = element_basis("ANO-R", 83).shells
    a, b = (
        Shell(5, shells[label].exponents, shells[label].coefficients, center, True)
        for label, center in (("9h", (0, 0, 0)), ("6h", (1.4, -2.2, 4.3)))
    )
    assert scaled_error(gaussian.overlap(a, b), reference.gaussian_overlap(a, b)) < 1e-13


@pytest.mark.parametrize("other", [NEARLY_EQUAL, ORDINARY])
@pytest.mark.parametrize(
    ("name", "more"), [("overlap", ()), ("kinetic", ()), ("nuclear", ((1, 0, 0),)), ("repulsion", (ORDINARY, ORDINARY))]
)
def test_exponents_that_nearly_meet_with_opposite_coefficients(name, more, other):
    """The error is held to the block itself, not to a scale that the large primitives would raise."""
    exact = getattr(reference, f"gaussian_{name}")(NEARLY_EQUAL, other, *more)
    assert scaled_error(getattr(gaussian, name)(NEARLY_EQUAL, other, *more), exact) < 1e-13


@pytest.mark.filterwarnings("ignore:the primitives of these")
def test_whole_matrices_with_such_a_shell():
    basis, both = Basis([ORDINARY, NEARLY_EQUAL]), (ORDINARY, NEARLY_EQUAL)
    assert basis.overlap()[3, 3] == pytest.approx(1, abs=1e-13)
    exact = -2 * reference.gaussian_nuclear(*both, (1, 0, 0))
    assert scaled_error(basis.nuclear([(2, (1, 0, 0))])[:3, 3:], exact) < 1e-13
    exact = reference.gaussian_repulsion_3c(ORDINARY, ORDINARY, NEARLY_EQUAL)
    assert scaled_error(Basis([ORDINARY]).repulsion_3c([NEARLY_EQUAL]), exact) < 1e-13
    tensor, pairs = basis.repulsion(derivative=1), np.tril_indices(4)
    assert scaled_error(tensor[:, :3, 3:, :3, 3:], reference.gaussian_repulsion(*both, *both, derivative=1)) < 1e-13
    packed = tensor[:, *pairs][..., *pairs][:, *np.tril_indices(10)]
    assert np.array_equal(basis.repulsion(derivative=1, packed=True), packed)


@pytest.mark.parametrize("gap", [0.1, 0.02, 1.1e-3, 1e-4])
def test_the_losses_of_a_blocks_shells_multiply(gap):
    """Each of these shells alone is harmless in doubles, but four of them would leave as few as no digits."""
    shell = Shell(0, [5.3, 5.3 * (1 + gap)], [1, -1], (0.1, 0.2, 0.3))
    other = Shell(1, shell.exponents, shell.coefficients, (0.3, 0, 0.2))
    tensor, functions = Basis([ORDINARY, shell, other]).repulsion(), {shell: slice(3, 4), other: slice(4, 7)}
    for quartet in ([shell] * 4, [shell, other, other, shell], [other, shell, shell, shell]):
        exact = reference.gaussian_repulsion(*quartet)
        assert scaled_error(gaussian.repulsion(*quartet), exact) < 1e-9
        assert scaled_error(tensor[*map(functions.get, quartet)], exact) < 1e-9
    exact = reference.gaussian_repulsion_3c(shell, other, shell)
    assert scaled_error(Basis([shell, other]).repulsion_3c([ORDINARY, shell])[:1, 1:, 3:], exact) < 1e-9


def test_each_recomputed_block_of_a_gradient_lands_in_its_place():
    cancelling = [Shell(l, [5.3, 5.31], [1, -1], center) for l, center in ((0, (0.1, 0.2, 0.3)), (1, (0.3, 0, 0.2)))]
    shells, functions = [*cancelling, Shell(0, 0.8, 1, (0.5, -0.2, 0))], [slice(0, 1), slice(1, 4), slice(4, 5)]
    tensor = Basis(shells).repulsion(derivative=1)
    for quartet in ((0, 0, 1, 1), (1, 1, 0, 0), (0, 1, 1, 2), (2, 1, 0, 1), (0, 0, 2, 0), (2, 1, 0, 0)):
        exact = reference.gaussian_repulsion(*(shells[at] for at in quartet), derivative=1)
        assert scaled_error(tensor[:, *(functions[at] for at in quartet)], exact) < 1e-13


def test_a_cancellation_beyond_double_double_is_not_silent():
    with pytest.warns(RuntimeWarning, match="fewer than ten digits"):
        assert np.isfinite(gaussian.repulsion(*[NEARLY_EQUAL] * 4)).all()


def test_a_contraction_that_only_rounding_makes_zero_is_refused():
    shell = Shell(0, ["1", "1.00000000000000000001"], [1, -1], (0, 0, 0))
    with pytest.raises(ValueError, match="zero everywhere"):
        gaussian.overlap(shell, shell)
