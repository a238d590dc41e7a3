"""Each quantity's scale against a closed form. One that is too large would hide every error."""

from math import erf, exp, pi, sqrt

import pytest

from integrals.study.quantities import QUANTITIES
from integrals.sweep.references import compute_references

SLATER = {"zeta_a": 1, "zeta_b": 1, "distance": 2}
GAUSSIAN = {"exponent_a": 1, "exponent_b": 1, "distance": 0}
OVERLAP_1S, OVERLAP_2S = exp(-2) * (1 + 2 + 4 / 3), exp(-2) * (1 + 2 + 4 * 4 / 9 + 8 / 9 + 16 / 45)

SCALES = [
    ("slater_overlap", "2p-2p-sigma", SLATER, OVERLAP_2S),
    ("slater_block", "2s-2p", SLATER, OVERLAP_2S),
    ("boys", None, {"m": 0, "t": 4}, sqrt(pi) / 4 * erf(2)),
    ("hydrogenic_radial", "1s", {"radius": 3}, 2 * exp(-3)),
    ("hydrogenic_norm", "2s", {}, 1),
    ("hydrogenic_l2_error", "2s", {}, 1),
    ("hydrogenic_energy", "2s", {"charge": 3}, 9 / 8),
    ("hydrogenic_orthogonality", "1s-2s", {"charge_b": 1}, 1),
    ("hydrogenic_overlap", "2p-2p-pi", {"charge_a": 2, "charge_b": 2, "distance": 2}, OVERLAP_2S),
    # The block's largest element.
    ("gaussian_overlap", "s-s", GAUSSIAN | {"distance": 2}, exp(-2)),
    ("gaussian_overlap", "d-d", GAUSSIAN, 1),
    ("gaussian_kinetic", "p-p", GAUSSIAN, 2.5),
    ("gaussian_nuclear", "s-s", GAUSSIAN, 2 * sqrt(2 / pi)),
    ("gaussian_dipole", "s-p", GAUSSIAN, 0.5),
    ("gaussian_repulsion", "s-s-s-s", GAUSSIAN, 2 / sqrt(pi)),
    # Zero by symmetry: an eighth of the operator's size, or all of that for s shells if the overlap is zero too.
    ("gaussian_dipole", "s-s", GAUSSIAN, sqrt(0.5) / 8),
    ("gaussian_overlap", "s-p", GAUSSIAN, 1),
    ("gaussian_kinetic", "s-p", GAUSSIAN, 0.5),
    ("gaussian_nuclear", "s-p", GAUSSIAN, 2 * sqrt(2 / pi)),
    ("gaussian_repulsion", "s-s-s-p", GAUSSIAN, 2 / sqrt(pi)),
]


@pytest.mark.parametrize(("quantity", "case", "axes", "scale"), SCALES)
def test_scale(project, quantity, case, axes, scale):
    study = {"quantity": quantity, "axes": axes, "methods": [next(iter(QUANTITIES[quantity].methods))]}
    grid = project.configure(study | ({"cases": [case]} if case else {})).study().grid
    assert compute_references(grid.points((slice(None),)), 30).scale.item() == pytest.approx(scale, rel=1e-12)


def test_every_quantity_has_its_scale_tested():
    assert {quantity for quantity, *_ in SCALES} == set(QUANTITIES)
