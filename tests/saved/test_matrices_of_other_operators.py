"""Saved matrices that are not symmetric, or that have an auxiliary index. They are PySCF's."""

from itertools import product

import numpy as np
import pytest

from tests.peers import incore
from tests.saved.test_matrices import judged, lines, water

SMALL, AUXILIARY = water("STO-3G"), water("6-31G*")
THREE_CENTRE = incore.aux_e2(SMALL, AUXILIARY)
PACKED = incore.aux_e2(SMALL, AUXILIARY, aosym="s2ij")
FITTING = {"basis": "STO-3G", "auxiliary_basis": "6-31G*", "sample": 40}
# PySCF does not know that these have three components, and would overrun its array.
MOMENTUM = SMALL.intor("int1e_ovlpip", comp=3)
BY_BRA, BY_KET = -SMALL.intor("int1e_ipkin"), -SMALL.intor("int1e_kinip", comp=3)


def listed(array, holds=lambda *_: True):
    return lines((*at, float(array[at])) for at in product(*map(range, array.shape)) if holds(*at))


@pytest.mark.parametrize(
    "content",
    [THREE_CENTRE, PACKED, THREE_CENTRE.transpose(2, 0, 1), PACKED.T, listed(THREE_CENTRE, lambda i, j, _: i >= j)],
    ids=["whole", "packed", "auxiliary first", "packed, auxiliary first", "indices"],
)
def test_three_centres(project, content):
    assert judged(project, content, "repulsion_3c", **FITTING)["scaled_error"].max() < 1e-11


def test_a_flat_file_from_fortran_has_the_auxiliary_index_slowest(project):
    method = {"convention": {"like": "pyscf", "layout": "fortran"}}
    assert (
        judged(project, THREE_CENTRE.ravel("F"), "repulsion_3c", method=method, **FITTING)["scaled_error"].max() < 1e-11
    )


def test_two_centres_with_attenuation(project):
    with AUXILIARY.with_range_coulomb(0.3):
        matrix = AUXILIARY.intor("int2c2e")
    assert judged(project, matrix, "repulsion_2c", axes={"omega": 0.3}, **FITTING)["scaled_error"].max() < 1e-11
    with pytest.raises(ValueError, match="one value of omega"):
        judged(project, matrix, "repulsion_2c", axes={"omega": [0.3, 0.4]}, **FITTING)


@pytest.mark.parametrize(
    ("content", "triangle"),
    [
        (MOMENTUM, "lower"),
        (MOMENTUM[:, *np.tril_indices(7)], "lower"),
        (MOMENTUM[:, *np.triu_indices(7)], "upper"),
        (listed(MOMENTUM, lambda _, i, j: i <= j), "lower"),
    ],
    ids=["whole", "lower", "upper", "indices"],
)
def test_a_mirror_image_of_the_momentum_has_the_other_sign(project, content, triangle):
    method = {"convention": {"like": "pyscf", "triangle": triangle}}
    assert judged(project, content, "momentum", "STO-3G", method)["scaled_error"].max() < 1e-12


def test_both_triangles_of_a_derivative_are_judged(project):
    gradient = np.concatenate([BY_BRA, BY_KET])
    assert judged(project, gradient, "kinetic", "STO-3G", derivative=1)["scaled_error"].max() < 1e-12
    gradient[4, 6, 0] += 1e-3
    errors = judged(project, gradient, "kinetic", "STO-3G", derivative=1)["scaled_error_by_order"]
    assert errors.where(errors > 1e-12, drop=True).stack(each=[...]).each.values.tolist() == [("O1.1s-H3.1s", "ba")]


@pytest.mark.parametrize(
    ("content", "quantity", "keys", "words"),
    [
        (BY_BRA, "kinetic", {"derivative": 1}, "3 such matrices, not 6; a derivative has"),
        (np.zeros((6, 28)), "kinetic", {"derivative": 1}, "not symmetric, so save it whole"),
        (THREE_CENTRE[..., 1:], "repulsion_3c", FITTING, "7 functions and 18 auxiliary ones; check both"),
        (np.zeros((7, 7, 19)), "repulsion_3c", FITTING, "fits Cartesian shells"),
    ],
)
def test_a_file_of_another_size_is_explained(project, content, quantity, keys, words):
    with pytest.raises(ValueError, match=words):
        judged(project, content, quantity, **{"basis": "STO-3G"} | keys)
