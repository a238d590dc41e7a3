"""Faults of each kind are planted in sound code, and must come out in the words that describe them."""

import math
import re

import numpy as np
import pytest

from integrals import gaussian, slater
from integrals.analysis.wording import phrases
from integrals.analysis.wording.of_study import in_words, method_map
from integrals.sweep.in_memory import study_of, sweep_in_memory

BOYS = {"quantity": "boys", "axes": {"m": [0, 1, 4, 8, 16], "t": {"log": [1e-10, 1e3], "points": 27, "include": [0]}}}
SLATER = {
    "quantity": "slater_overlap",
    "cases": ["1s-1s-sigma", "2p-2p-sigma", "2p-2p-pi", "3d-2p-pi", "3d-3d-sigma"],
    "axes": {
        "zeta_a": 1.5,
        "zeta_difference": {"log": [1e-10, 1], "points": 21, "include": [0]},
        "distance": [0, 1, 3],
    },
}
SHELLS = {
    "quantity": "gaussian_overlap",
    "cases": [f"{a}-{b}" for a in "spdf" for b in "spdf"] + ["d-s-spherical", "p-d-spherical", "f-p-spherical"],
    "axes": {"exponent_a": [0.1, 0.5], "exponent_b": 0.3, "distance": [0, 1, 4, 10]},
}


def said(function, keys):
    study = study_of(function, keys)
    view = method_map(study.grid, sweep_in_memory(study).overview, 0, study.candidates[0])
    return [each.text for each in in_words(view, study.grid, study.digits, True, study.candidates[0])]


def assert_said(found, expected):
    """ε stands for an error of rounding."""
    assert len(found) == len(expected), found
    for text, pattern in zip(found, expected, strict=True):
        assert re.fullmatch(re.escape(pattern).replace("ε", r"\de-1[56]"), text), found


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (lambda m, t: 1, []),
        (lambda m, t: 1 + 3e-9, ["3e-9 everywhere"]),
        (lambda m, t: 1 + 3e-9 * (m > 4), ["3e-9 for m ≥ 8"]),
        (lambda m, t: 1 + 7e-5 * (t > 36.5), ["jumps from ε to 7e-5 at t = 36.5"]),
        (lambda m, t: 1 + 2e-7 * (t < 0.0123) * (m > 0), ["jumps from 2e-7 to ε at t = 0.0123, for m ≥ 1"]),
        (
            lambda m, t: 1 + 1e-7 * (t > 7) * (t < 15),
            ["jumps from ε to 1e-7 at t = 7, and jumps from 1e-7 to ε at t = 15"],
        ),
        (
            lambda m, t: 1 + 7e-5 / (1 + m / 100) * (t > 25 + m),
            ["jumps from ε to 7e-5 at t = 25, on the line through its worst point"],
        ),
        (
            lambda m, t: 1 + 1e-16 * t**4,
            ["loses four digits for each decade of t above 1; under 10 digits only for t > 31.62"],
        ),
        (lambda m, t: 1 + 1e-5 * (t == 0), ["1e-5 for t = 0"]),
        (lambda m, t: np.exp(t) / np.exp(t), ["gives NaN or infinity for t = 1000; the edge lies at t = 709.7827"]),
        (
            lambda m, t: 1 + 1e-3 * (t > 117) + 1e-9 * (t < 2e-6),
            ["jumps from ε to 1e-3 at t = 117", "jumps from 1e-9 to ε at t = 2e-6"],
        ),
    ],
)
def test_boys(factor, expected):
    assert_said(said(lambda m, t: gaussian.boys(m, t) * factor(m, t), BOYS), expected)


def test_a_steep_rise_is_no_jump():
    found = said(lambda m, t: gaussian.boys(m, t) * (1 + 1e-4 / (1 + (20 / t) ** 60)), BOYS)
    assert found == ["1e-4 for t ≥ 31.62"]


def test_noise_is_no_jump_and_its_trend_is_that_of_the_formula():
    """The steps upwards multiply the rounding by 105 / (2T)⁴, which passes F_4 ≈ 0.1 near T = 3."""
    found = said(lambda m, t: gaussian.boys(m, t, "erf_upward"), BOYS | {"axes": BOYS["axes"] | {"m": 4}})
    assert [text for text in found if "jump" in text or "NaN" not in text] == [
        "loses four digits for each decade of t below 3; under 10 digits only for t < 0.1"
    ]


def test_a_jump_is_found_on_a_thinned_map():
    keys = {"quantity": "boys", "axes": {"m": 2, "t": {"linear": [0, 100], "points": 4201}}}
    assert_said(
        said(lambda m, t: gaussian.boys(m, t) * (1 + 7e-5 * (t > 36.5)), keys), ["jumps from ε to 7e-5 at t = 36.5"]
    )


def cancelling(zeta_a, zeta_b, **_):
    difference = zeta_b - zeta_a
    return 1 + np.where(difference > 0, 3e-16 * (0.1 / difference) ** 3, 0)


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (lambda **_: 1, []),
        (
            cancelling,
            [
                "loses three digits for each decade of zeta_difference below 0.1; "
                "under 10 digits only for zeta_difference < 0.003162"
            ],
        ),
        (lambda m, **_: (-1) ** m, ["pi bonds only: no right digit wherever distance is not 0"]),
        (
            lambda zeta_a, zeta_b, distance, **_: distance * (zeta_b - zeta_a) / (distance * (zeta_b - zeta_a)),
            ["gives NaN or infinity for zeta_difference = 0 and for distance = 0"],
        ),
    ],
)
def test_slater(factor, expected):
    assert_said(said(lambda **given: slater.overlap(**given) * factor(**given), SLATER), expected)


def refusing(a, b):
    if max(a.l, b.l) > 1:
        raise NotImplementedError("only s and p")
    return 1


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (lambda a, b: 1, []),
        (lambda a, b: 1 + 3e-9 * (3 in (a.l, b.l)), ["f shells only: 3e-9 wherever distance is not 0"]),
        (lambda a, b: -1 if a.l > b.l else 1, ["l_a > l_b only: no right digit wherever distance is not 0"]),
        (lambda a, b: 1 + 1e-6 * (a.spherical and 2 in (a.l, b.l)), ["spherical d shells only: 1e-6 for distance ≥ 1"]),
        (lambda a, b: 1 + 1e-6 * ((a.l, b.l) == (1, 3)), ["p-f only: 1e-6 everywhere"]),
        (refusing, ["shells from d up only: fails (NotImplementedError: only s and p) everywhere"]),
        (
            lambda a, b: (
                1 + 3e-9 * (3 in (a.l, b.l)) + 1e-5 * (a.l < 3) * (math.dist(a.center, b.center) > 7.25) * (b.l < 3)
            ),
            ["jumps from ε to 1e-5 at distance = 7.25", "f shells only: 3e-9 wherever distance is not 0"],
        ),
    ],
)
def test_shells(factor, expected):
    assert_said(said(lambda a, b: gaussian.overlap(a, b) * factor(a, b), SHELLS), expected)


def test_a_molecule_has_its_order_of_shells_named(project):
    keys = {
        "quantity": "gaussian_overlap",
        "molecule": project.write("h.xyz", "O 0 0 0\nH 0.3 0.4 0.8"),
        "basis": "STO-3G",
    }
    found = said(lambda a, b: gaussian.overlap(a, b) * (1 + 1e-8 * (a.l < b.l)), keys)
    assert found == ["O1.2p-H2.1s only: 1e-8, when called as ba"]


@pytest.mark.parametrize(
    ("count", "words"), [(0.5, "half a digit"), (1.1, "one digit"), (1.5, "1.5 digits"), (31.6, "32 digits")]
)
def test_counts_of_digits(count, words):
    assert phrases.digits(count) == words


def test_the_closed_form_of_two_1s_orbitals_has_the_trend_that_its_algebra_gives():
    """Mulliken's form divides by the difference three times, and here and there cancels to exactly zero."""

    def overlap(zeta_a, zeta_b, distance, **_):
        p, t = (zeta_a + zeta_b) * distance / 2, (zeta_a - zeta_b) / (zeta_a + zeta_b)
        k, first, second = (t + 1 / t) / 2, zeta_a * distance, zeta_b * distance
        terms = (k - 1) * (2 + 2 * k + first) * np.exp(-first) + (1 + k) * (2 - 2 * k + second) * np.exp(-second)
        return np.sqrt(1 - t * t) / (t * p) * terms

    axes = {"zeta_a": 1.5, "zeta_difference": {"log": [1e-14, 1], "points": 29}, "distance": [1, 2.5, 8]}
    (found,) = said(overlap, SLATER | {"cases": ["1s-1s-sigma"], "axes": axes})
    assert found.startswith("loses three digits for each decade of zeta_difference below")
