from itertools import product

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from integrals import Shell, gaussian, reference
from integrals.gaussian.methods.registry import METHODS
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import blocks as exact
from integrals.gaussian.reference.scale import scale
from tests.hard_cases import REPULSION_AT_117, TIGHT_AND_DIFFUSE_G
from tests.support import scaled_error

ORIGIN, POINT = (0, 0, 0), (0.2, 0.1, -0.4)
seeds = st.integers(0, 2**32)


def benign(generator, l, spherical=False, primitives=2):
    return Shell(
        l,
        generator.uniform(0.3, 2, primitives),
        generator.uniform(0.3, 1, primitives),
        generator.uniform(-1, 1, 3),
        spherical,
    )


def arguments(operator, shells, point=POINT):
    return shells if operator == "repulsion" else [*shells[:2], *[point] * (operator in ("nuclear", "dipole"))]


def moved(shell, centre):
    return Shell(shell.l, shell.exponents, shell.coefficients, centre, shell.spherical)


@pytest.mark.parametrize(
    ("operator", "method"), [(operator, method) for operator in METHODS for method in METHODS[operator]]
)
def test_every_method_on_benign_shells(operator, method):
    generator = np.random.default_rng(1)
    momenta = (
        [(0, 0, 0, 0), (1, 2, 0, 1), (2, 0, 2, 1), (2, 2, 1, 0)]
        if operator == "repulsion"
        else list(product(range(3), repeat=2))
    )
    if method not in ("skala", "derivative"):
        momenta.append((3, 0, 1, 4) if operator == "repulsion" else (6, 4))
    for ls, spherical in product(momenta, (False, True)):
        given = arguments(operator, [benign(generator, l, spherical or (method == "skala" and l == 2)) for l in ls])
        block, expected = (
            getattr(gaussian, operator)(*given, method=method),
            getattr(reference, f"gaussian_{operator}")(*given),
        )
        assert block.shape == expected.shape
        assert scaled_error(block, expected) < 1e-12, (ls, spherical)


@pytest.mark.parametrize("operator", METHODS)
@settings(max_examples=100)
@given(seed=seeds)
def test_stable_meets_its_limit_on_hostile_shells(operator, seed):
    generator = np.random.default_rng(seed)
    count = 4 if operator == "repulsion" else 2
    ls, exponents = generator.integers(0, 4 if count == 4 else 5, count), 10 ** generator.uniform(-3, 7, 4)

    def step(exponent):
        reach = generator.choice([0, 10 ** generator.uniform(-6, 0), generator.uniform(0, 4)])
        return generator.normal(size=3) * reach / np.sqrt(exponent)

    centres = [generator.choice([0, 1e4]) * generator.uniform(-0.57, 0.57, 3)]
    centres.append(centres[0] + step(min(exponents[:2])))
    centres.append(centres[generator.integers(2)] + step(generator.choice(exponents)))
    centres.append(centres[2] + step(min(exponents[2:])))
    shells = [
        Shell(l, exponent, 1, centre, bool(generator.integers(2)))
        for l, exponent, centre in zip(ls, exponents, centres, strict=False)
    ]
    position = tuple(map(mpq, centres[2].tolist()))
    block = exact.block(OPERATORS[operator], shells, position, 70)
    error = np.abs(getattr(gaussian, operator)(*arguments(operator, shells, centres[2])) - block.values).max()
    assert error <= 1e-13 * scale(OPERATORS[operator], shells, position, block)


def test_hard_cases():
    here, there = Shell(0, 1, 1, ORIGIN), Shell(0, 1, 1, (9, 6, 0))
    assert gaussian.repulsion(here, here, there, there).item() == pytest.approx(
        float(REPULSION_AT_117), rel=2e-15, abs=0
    )
    tight, diffuse = Shell(4, 1e4, 1, (1, 0, 0)), Shell(4, 0.01, 1, ORIGIN)
    for pair in ((tight, diffuse), (diffuse, tight)):
        assert gaussian.overlap(*pair)[0, 0] == pytest.approx(float(TIGHT_AND_DIFFUSE_G), rel=4e-15, abs=0)


def test_nothing_is_screened():
    a, b = Shell(2, 1.0, 1, ORIGIN), Shell(1, 1.0, 1, (0, 15, 20))
    expected = reference.gaussian_repulsion(a, b, a, b)
    assert 0 < abs(expected).max() < 1e-250
    assert scaled_error(gaussian.repulsion(a, b, a, b), expected) < 1e-13


def test_tight_spherical_shell_in_a_smooth_field():
    d, s = Shell(2, 1e7, 1, ORIGIN, True), Shell(0, 1e7, 1, ORIGIN)
    assert scaled_error(gaussian.nuclear(d, s, (1, 2, 3)), reference.gaussian_nuclear(d, s, (1, 2, 3))) < 1e-14


@given(seeds)
def test_symmetries(seed):
    generator = np.random.default_rng(seed)
    a, b, c, d = (benign(generator, l, bool(generator.integers(2))) for l in generator.integers(0, 3, 4))
    for operator in ("overlap", "kinetic", "nuclear", "dipole"):
        forward, backward = (getattr(gaussian, operator)(*arguments(operator, pair)) for pair in ([a, b], [b, a]))
        np.testing.assert_allclose(forward, backward.swapaxes(-1, -2), rtol=0, atol=1e-14)
    block = gaussian.repulsion(a, b, c, d)
    for order in ((1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)):
        np.testing.assert_allclose(
            gaussian.repulsion(*((a, b, c, d)[at] for at in order)), block.transpose(order), rtol=0, atol=1e-14
        )


@pytest.mark.parametrize("operator", METHODS)
@given(seed=seeds)
def test_translation_and_rotation(operator, seed):
    generator = np.random.default_rng(seed)
    shells = [benign(generator, l, True) for l in generator.integers(0, 3, 4)]
    function, turn, shift = (
        getattr(gaussian, operator),
        Rotation.from_rotvec(generator.normal(size=3)),
        generator.normal(size=3),
    )
    block = function(*arguments(operator, shells))
    shifted = function(*arguments(operator, [moved(shell, shell.center + shift) for shell in shells], POINT + shift))
    np.testing.assert_allclose(shifted, block, rtol=0, atol=1e-13)
    turned = function(
        *arguments(operator, [moved(shell, turn.apply(shell.center)) for shell in shells], turn.apply(POINT))
    )
    assert np.linalg.norm(turned) == pytest.approx(np.linalg.norm(block), rel=0, abs=1e-13)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Shell(0, [0.0], [1], ORIGIN), "exponent must be positive"),
        (lambda: Shell(0, [1, 2], [1], ORIGIN), "same length"),
        (lambda: Shell(0, [], [], ORIGIN), "at least 1"),
        (lambda: Shell(0, [1, 1], [1, -1], ORIGIN), "zero everywhere"),
        (lambda: Shell(7, 1, 1, ORIGIN), "l must be an integer from 0 to 6"),
        (lambda: Shell(0, 1, np.nan, ORIGIN), "coefficient"),
        (lambda: Shell(0, 1, 1, (0, 0)), "center"),
        (lambda: gaussian.repulsion(*[Shell(5, 1, 1, ORIGIN)] * 4), "from 0 to 4"),
        (lambda: gaussian.overlap(Shell(0, 1, 1, ORIGIN), "s"), "must be a Shell"),
        (lambda: gaussian.overlap(*[Shell(2, 1, 1, ORIGIN)] * 2, method="skala"), "spherical d"),
        (lambda: gaussian.kinetic(*[Shell(3, 1, 1, ORIGIN)] * 2, method="derivative"), "l ≤ 2"),
        (lambda: gaussian.nuclear(*[Shell(0, 1, 1, ORIGIN)] * 2, (0, np.inf, 0)), "center"),
    ],
)
def test_bad_input(make, named):
    with pytest.raises(ValueError, match=named):
        make()
