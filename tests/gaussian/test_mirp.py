"""Against the MolSSI Integral Reference Project's data (github.com/MolSSI/MIRP), computed with Arb.

INTEGRALS_MIRP_DIR names the folder of its files. INTEGRALS_MIRP_ALL=1 takes every value, not a sample.
"""

import math
import os
import random
import re
from pathlib import Path

import numpy as np
import pytest

from integrals import Shell, reference
from integrals.core.shells import cartesian_powers
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import blocks as gaussian
from tests.precise import agree, mp

FOLDER = os.environ.get("INTEGRALS_MIRP_DIR")
pytestmark = pytest.mark.skipif(not FOLDER, reason="set INTEGRALS_MIRP_DIR to the folder of the MIRP data")


def lines_of(name):
    lines = (line.split("#")[0].strip() for line in (Path(FOLDER) / name).read_text().splitlines())
    return [line for line in lines if line]


def sample(items, count):
    assert len(items) >= count
    return items if os.environ.get("INTEGRALS_MIRP_ALL") else random.Random(0).sample(items, count)


def assert_in_ball(value, text):
    middle, radius = re.fullmatch(r"\[?\s*([^\s/]*?)\s*(?:\+/- (\S+)\])?", text).groups()
    assert agree(value, middle, 40) if middle else abs(value) <= mp.mpf(radius)


def test_boys():
    for line in sample(lines_of("boys_large_random.dat")[1:], 1000):
        m, t, ball = line.split(maxsplit=2)
        assert_in_ball(reference.boys(int(m), t, digits=45), ball)


def test_primitive_repulsion():
    lines = lines_of("gtoeri_single_random_1.dat")[1:]
    for *rows, ball in sample([lines[at : at + 5] for at in range(0, len(lines), 5)], 25):
        shells, index, norm = [], [], 1
        for *powers, x, y, z, exponent in map(str.split, rows):
            powers = tuple(map(int, powers))
            l, alpha = sum(powers), mp.mpf(exponent)
            shells.append(Shell(l, [exponent], [1], (x, y, z)))
            index.append(cartesian_powers(l).index(powers))
            norm *= (2 * alpha / mp.pi) ** 0.75 * mp.sqrt((4 * alpha) ** l / math.prod(range(1, 2 * l, 2)))
        assert_in_ball(
            mp.mpf(gaussian.block(OPERATORS["repulsion"], shells, (0, 0, 0), 150).values[tuple(index)]) / norm, ball
        )


def test_water_to_the_last_bit():
    count, *lines = lines_of("gtoeri_water_sto-3g.ref")
    shells = []
    for _ in range(int(count)):
        l, _, columns, *centre = lines.pop(0).split()
        assert columns == "1"
        exponents, coefficients = ([float.fromhex(word) for word in lines.pop(0).split()] for _ in range(2))
        shells.append(Shell(int(l), exponents, coefficients, [float.fromhex(word) for word in centre]))
    for words in map(str.split, sample(lines, 40)):
        block = reference.gaussian_repulsion(*(shells[int(word)] for word in words[:4]))
        np.testing.assert_array_equal(block.astype(float).ravel(), [float.fromhex(word) for word in words[4:]])
