"""The radii of the compiled ball arithmetic, against Arb's balls at a far higher precision."""

import math
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest
from flint import arb, ctx, fmpq
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from integrals import Shell
from integrals.core.balls import conversion, interpreter, series
from integrals.core.balls.tape import Tape
from integrals.core.shells import cartesian_powers
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference.blocks import Request
from integrals.gaussian.reference.compiled.batch import Batch
from tests.gaussian.strategies import decades, hostile_shells, lowered_until, momenta


@pytest.fixture(autouse=True, scope="module")
def precision_of_arb():
    with ctx.workprec(4500):
        yield


def centre(ball):
    return sum(map(arb, ball[:-1].tolist()))


def holds(ball, right):
    """A ball that is not finite claims nothing."""
    return not np.isfinite(ball).all() or abs(right - centre(ball)) <= arb(ball[-1])


def run(formula, inputs):
    recording = Tape(inputs.shape[-1] - 1)
    program = recording.finished(formula(recording, recording.inputs(inputs.shape[1])))
    return program.run((inputs, np.arange(len(inputs))))


def hostile_balls(generator, shape, limbs, exponents):
    """Limbs that are in order, overlap or are missing, and radii from zero to more than the value."""
    gaps = generator.choice([0, 1, 20, 52, 53, 53, 53, 54, 70], (*shape, limbs))
    powers = generator.integers(*exponents, (*shape, 1)) - np.cumsum(gaps, axis=-1)
    parts = np.ldexp(generator.uniform(-1, 1, gaps.shape), powers) * (generator.random(gaps.shape) < 0.9)
    radii = np.abs(parts[..., :1]) * generator.choice([0, 0, 0, 2.0 ** (-53 * limbs), 1e-20, 3], (*shape, 1))
    return np.concatenate([parts, radii], axis=-1)


def in_order(generator, shape, limbs):
    powers = np.broadcast_to(-53 * np.arange(limbs + 1), (*shape, limbs + 1))
    return np.ldexp(generator.uniform(-1, 1, powers.shape), powers) * (np.arange(limbs + 1) < limbs)


def sum_of_products(recording, columns):
    return [recording.sum(zip(columns[1::2], columns[2::2], strict=True), columns[0])]


@pytest.mark.parametrize("limbs", [4, 7])
@pytest.mark.parametrize("exponents", [(0, 3), (-60, 60), (-560, -480), (-1074, -900), (480, 700), None], ids=str)
def test_a_sum_of_products_holds_the_result_for_all_numbers_in_its_balls(limbs, exponents):
    generator, shape = np.random.default_rng(limbs), (300, 9)
    inputs = hostile_balls(generator, shape, limbs, exponents) if exponents else in_order(generator, shape, limbs)
    # In half of the sums, two products cancel but for the last limb of one factor.
    inputs[::2, 3:5] = inputs[::2, 1:3]
    inputs[::2, 3, : limbs - 1] *= -1
    inputs[::4, [0, 5, 7]] = 0
    for row, (found,) in zip(inputs, run(sum_of_products, inputs), strict=True):
        # Each ball is moved to the edge that moves the sum furthest.
        signs = [1, *(1 if centre(row[at + (1 if at % 2 else -1)]) > 0 else -1 for at in range(1, len(row)))]
        for way in (1, -1):
            plus, *factors = (centre(own) + way * sign * arb(own[-1]) for own, sign in zip(row, signs, strict=True))
            assert holds(found, plus + sum(a * b for a, b in zip(factors[::2], factors[1::2], strict=True)))


@pytest.mark.parametrize("limbs", [4, 7])
def test_the_radius_is_a_few_units_of_the_last_limb(limbs):
    inputs = in_order(np.random.default_rng(1), (200, 3), limbs)
    assert run(sum_of_products, inputs)[..., -1].max() < 2.0 ** (-53 * limbs + 3 * limbs)


def test_a_product_with_an_exact_zero_is_exact_and_an_underflow_is_not():
    inputs = conversion.of_doubles(np.array([[0, 0, 1e300], [0, 1e-200, 1e-200], [0, 1e200, 1e200]]), 4)
    inputs[0, 2, -1] = 5
    zero, underflow, overflow = run(sum_of_products, inputs)[:, 0]
    assert not zero.any()
    assert underflow[-1] > 0
    assert not np.isfinite(overflow[-1])


def test_the_results_do_not_depend_on_the_width_of_the_vectors(monkeypatch):
    inputs, found = hostile_balls(np.random.default_rng(2), (21, 9), 4, (-9, 9)), []
    for lanes in (1, 4, 8):
        monkeypatch.setattr(interpreter, "widest_vector", lambda lanes=lanes: lanes)
        found.append(run(sum_of_products, inputs).tobytes())
    assert len(set(found)) == 1


def boys_in_arb(m, t):
    return (-t).hypgeom_1f1(m + 0.5, m + 1.5) / (2 * m + 1) if t < 1 else t.gamma_lower(m + 0.5) / (2 * t ** (m + 0.5))


def arguments(values, limbs):
    return np.array([[conversion.ball(value, limbs)] for value in values])


def exactly(value):
    return arb(fmpq(*Fraction(value).as_integer_ratio()))


def assert_tight(found, right, limbs, lost=24):
    assert holds(found, right)
    assert found[-1] < abs(found[0]) * 2.0 ** (lost - 53 * limbs)


@pytest.mark.parametrize("limbs", [4, 6])
def test_inverse_roots_and_exponentials(limbs):
    values = [1e-100, 3e-7, Fraction(1, 3), 1.0, 2.0, Fraction(10**40, 7), 1e100]
    roots = run(lambda recording, x: [series.inverse_root(recording, *x)], arguments(values, limbs))
    for value, (found,) in zip(values, roots, strict=True):
        assert_tight(found, exactly(value).rsqrt(), limbs)
    values = [-0.01, 0, 1e-30, Fraction(2, 3), 77.7, 255.9]
    decays = run(lambda recording, x: [series.exp_of_minus(recording, *x, 255)], arguments(values, limbs))
    for value, (found,) in zip(values, decays, strict=True):
        assert_tight(found, (-exactly(value)).exp(), limbs, lost=30)


@pytest.mark.parametrize(("highest", "limit"), [(0, 2), (5, 14), (26, 60), (3, 170), (26, 300)])
def test_boys_functions(highest, limit):
    values = [0, 1e-200, 1e-9, Fraction(limit, 3), limit - 0.01]
    table = run(lambda recording, t: series.boys_by_series(recording, highest, *t, limit), arguments(values, 4))
    for (value, row), m in product(zip(values, table, strict=True), {0, highest // 2, highest}):
        assert_tight(row[m], boys_in_arb(m, exactly(value)), 4)


@pytest.mark.parametrize(("highest", "limbs"), [(0, 4), (8, 4), (26, 4), (26, 8)])
def test_the_far_field_starts_where_it_is_right_in_every_limb(highest, limbs):
    t = arb(series.start_of_far_field(highest, limbs))
    far = arb(highest + 0.5).gamma() / (2 * t ** (highest + 0.5))
    assert 1 - boys_in_arb(highest, t) / far < arb(2) ** (-53 * limbs)


def test_a_series_outside_its_range_spoils_the_result():
    wide = conversion.of_doubles(np.array([[1.0], [0.0], [-1.0]]), 4)
    wide[0, 0, -1] = 1.5
    beyond = arguments([300.0, -300.0], 4)
    assert np.isnan(run(lambda recording, x: [series.inverse_root(recording, *x)], wide)[..., -1]).all()
    assert np.isnan(run(lambda recording, x: [series.exp_of_minus(recording, *x, 255)], beyond)[..., -1]).all()
    assert np.isnan(run(lambda recording, x: series.boys_by_series(recording, 2, *x, 60), beyond)[..., -1]).all()
    assert np.isnan(run(lambda own, x: [series.far_field_factor(own, 2, *x)], arguments([0.01], 4))[..., -1]).all()


def test_rounding_to_two_doubles_knows_a_tie():
    balls = np.array(
        [[1, 2.0**-53, 0, 0, 1e-60], [1, 2.0**-53, 2.0**-103, 0, 1e-60], [1, 2.0**-53, -(2.0**-108), 0, 0]]
    )
    assert not conversion.two_doubles(balls)[2].any()
    high, low, is_certain = conversion.two_doubles(np.array([conversion.ball(Fraction(1, 3), 4)]))
    assert (high[0], low[0], is_certain[0]) == (1 / 3, float(Fraction(1, 3) - Fraction(1 / 3)), True)


def repulsion_in_arb(shells, omega):
    """Cartesian elements by the recurrences of Obara and Saika, which the references do not use."""
    total = 0
    for members in product(*map(normalised, shells)):
        exponents, weights = zip(*members, strict=True)
        total += math.prod(weights) * (
            primitive_repulsion(shells, exponents, omega)
            if omega >= 0
            else primitive_repulsion(shells, exponents, 0) - primitive_repulsion(shells, exponents, omega)
        )
    return total


def normalised(shell):
    own, l = list(zip(map(arb, shell.exponents), map(arb, shell.coefficients), strict=True)), shell.l
    square = sum(c * d * (2 * (a * b).sqrt() / (a + b)) ** (l + 1.5) for (a, c), (b, d) in product(own, own))
    norm = (square * math.prod(range(1, 2 * l, 2))).rsqrt()
    return [(a, norm * c * (2 * a / arb.pi()) ** 0.75 * (4 * a).sqrt() ** l) for a, c in own]


def primitive_repulsion(shells, exponents, omega):
    centres = [np.array(list(map(arb, shell.center))) for shell in shells]
    sums = [exponents[0] + exponents[1], exponents[2] + exponents[3]]
    means = [(centres[at] * exponents[at] + centres[at + 1] * exponents[at + 1]) / sums[at // 2] for at in (0, 2)]
    rho, gap = 1 / (1 / sums[0] + 1 / sums[1] + (1 / arb(omega) ** 2 if omega else 0)), means[0] - means[1]
    front = 2 * (rho / arb.pi()).sqrt()
    for at in (0, 2):
        step, p = centres[at] - centres[at + 1], sums[at // 2]
        front *= (arb.pi() / p) ** 1.5 * (-exponents[at] * exponents[at + 1] / p * step.dot(step)).exp()

    def lowered(powers, at):
        return (*powers[:at], powers[at] - 1, *powers[at + 1 :])

    @cache
    def integral(powers, m):
        if not any(powers):
            return front * boys_in_arb(m, rho * gap.dot(gap))
        shell, axis = divmod(first := next(at for at, power in enumerate(powers) if power), 3)
        rest, side = lowered(powers, first), shell // 2
        share = rho / sums[side]
        value = (means[side][axis] - centres[shell][axis]) * integral(rest, m)
        value += (1 if side else -1) * share * gap[axis] * integral(rest, m + 1)
        for other in (other for other in range(4) if rest[3 * other + axis]):
            count, lower = rest[3 * other + axis], lowered(rest, 3 * other + axis)
            if other // 2 == side:
                value += count * (integral(lower, m) - share * integral(lower, m + 1)) / (2 * sums[side])
            else:
                value += count * share / (2 * sums[1 - side]) * integral(lower, m + 1)
        return value

    return np.array([integral(sum(own, ()), 0) for own in product(*(cartesian_powers(shell.l) for shell in shells))])


@settings(max_examples=60)
@given(data=st.data(), omega=st.sampled_from([0, 0, 0.3, -2]), stretch=st.sampled_from([1, 1, 8, 60]))
def test_the_balls_of_a_block_hold_its_values_on_hostile_shells(data, omega, stretch):
    ls = lowered_until(lambda own: own.sum() <= 4, data.draw(momenta(4, 3)))
    shells, _ = data.draw(hostile_shells(ls, lowest=-12, highest=14))
    for at, shell in enumerate(shells):
        # Two of the shells are contractions that cancel, or whose second primitive is far tighter.
        exponents = shell.exponents[0] * np.array([1, 1 + data.draw(decades(-12, 4))][: 1 + at % 2])
        shells[at] = Shell(shell.l, exponents, [1, -1][: len(exponents)], stretch * np.array(shell.center))
    with np.errstate(all="ignore"), ctx.workprec(1800):
        batch = Batch([Request(OPERATORS["repulsion"], shells, (0, 0, 0), mpq(omega))], 4)
        for found, right in zip(batch.sums()[0][0], repulsion_in_arb(shells, omega), strict=True):
            right *= arb(2) ** int(batch.shifts[0])
            # Arb's own ball is not a point where ours is an exact zero.
            assert holds(found, right) if found.any() else right.contains(0)
