"""The rules on arrays of digits. A noise of inf is one that was measured, and found below the cell's error."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from integrals.regression.guards import guard_boxes
from integrals.regression.losses import gains, losses
from integrals.sweep.thinning import spread, thinned

UNMEASURED = np.nan


def caught(old, noise, new):
    """For one cell between ruined ones, which tell nothing about it."""
    before, after = (np.array([[0, 0, digits, 0, 0]], float) for digits in (old, new))
    lost = losses(before, np.full(before.shape, noise), after)
    assert lost.sum() == lost[0, 2]
    return lost[0, 2]


@pytest.mark.parametrize("noise", [np.inf, UNMEASURED, 0])
def test_cliff_needs_no_noise(noise):
    assert caught(10, noise, 3)
    assert gains(np.array([[0, 3.0, 0]]), np.array([[0, 10.0, 0]])).tolist() == [[False, True, False]]


@pytest.mark.parametrize(
    ("old", "noise", "passes", "fails"),
    [(12, np.inf, 11.1, 11), (12, 9, 8.1, 8), (15.7, np.inf, 14.2, 14), (0.5, np.inf, -0.4, -0.5)],
)
def test_a_cell_fails_at_ten_times_its_level(old, noise, passes, fails):
    assert (caught(old, noise, passes), caught(old, noise, fails)) == (False, True)


def test_cells_that_tell_nothing_are_not_judged_alone():
    assert not any(caught(*cell) for cell in [(9, UNMEASURED, 4), (2, 1, -3), (0, np.inf, -9)])


def test_noise_excuses_only_small_losses():
    def flagged(digits, noise):
        old, spike, patch = np.full((3, 1, 9, 9), 12.0)
        spike[0, 4, 4], patch[0, 3:6, 3:6] = digits, digits
        return [losses(old, np.full(old.shape, noise), new).sum() for new in (spike, patch)]

    assert flagged(11.1, UNMEASURED) == flagged(11.1, 11.5) == [1, 9]
    assert flagged(11.1, 11.0) == [0, 0]
    assert flagged(11, 11.0) == flagged(11, 9.0) == [1, 9]


def test_a_patch_stands_out_amid_noise_where_its_single_cells_do_not():
    old = 11 + np.indices((1, 9, 9)).sum(axis=0) % 2 * 2.0
    old[0, ::4, 2::4] = 8
    spike, patch = old.copy(), old.copy()
    spike[0, 4, 4] -= 1
    patch[0, 3:6, 3:6] -= 1
    noise = np.full(old.shape, UNMEASURED)
    assert not losses(old, noise, spike).any()
    assert (losses(old, noise, patch) == (patch < old)).all()


def test_without_axes_or_noise_the_other_cases_are_the_neighbours():
    old, noise = np.array([15.7] * 8 + [14.0] * 2), np.full(10, UNMEASURED)
    assert not losses(old, noise, np.where(np.arange(10), old, 14.5)).any()
    assert losses(old, noise, np.where(np.arange(10), old, 14.0)).tolist() == [True] + [False] * 9


def test_errors_of_a_few_epsilon_are_all_alike():
    assert not losses(*(np.full((1, 9, 9), digits) for digits in (15.7, np.inf, 15.1))).any()


@pytest.mark.parametrize("measured", [True, False])
def test_redrawn_rounding_noise_is_quiet(measured):
    generator, trend = np.random.default_rng(0), np.linspace(2, 14, 30)[:, np.newaxis]
    old, new = (trend - np.log10(np.abs(generator.normal(size=(10, 30, 30)))) for _ in range(2))
    assert (np.abs(old - new) > 1).mean() > 0.1
    noise = np.broadcast_to(trend - np.log10(3) if measured else UNMEASURED, old.shape)
    assert not losses(old.clip(0, 15.7).round(1), noise, new).any()


@given(arrays(np.int8, array_shapes(max_dims=3, max_side=9), elements=st.integers(0, 3), fill=st.just(3)))
def test_every_good_point_is_guarded_and_no_poor_one(graded):
    factors = [2] * graded.ndim
    digits = -thinned(-np.array([0.0, 4, 8, 12])[graded], factors)
    guarded = np.zeros(graded.shape, bool)
    for box in guard_boxes(graded, digits, factors):
        guarded[box] = True
    assert (guarded | spread(digits >= 10, graded.shape, factors))[graded == 3].all()
    assert (graded[guarded] >= 2).all()


def test_garbage_in_place_of_a_failure_is_no_gain():
    assert gains(np.full((1, 2), -np.inf), np.array([[-34.0, 2.0]])).tolist() == [[False, True]]
