from fractions import Fraction

import numpy as np
import pytest

from integrals.analysis.noise import along_a_line, measure_noise
from integrals.cluster.workers import Workers
from integrals.core.shells import Shell, ShellBatch
from integrals.study import study as study_module
from tests.support import EPS

HEADER = "import numpy as np\nfrom integrals.gaussian import boys\ndef f(m, t):\n    "


def noise_of(project, body, **axes):
    project.write("mine.py", HEADER + body)
    axes = {"m": 0, "t": {"linear": [1, 40], "points": 40}} | axes
    project.configure({"quantity": "boys", "axes": axes, "methods": [{"mine": {"function": "mine.py:f"}}]})
    overview = project.overview()
    return (
        10 ** measure_noise(project.study(), project.folder / "map.nc", overview, Workers()).astype(float)[0, 0, ..., 0]
    )


def test_noise_of_a_known_size(project, monkeypatch):
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 30)
    body = "return boys(m, t) * (1 + 1e-9 * 100**m * np.random.default_rng(1).normal(size=t.shape))"
    noise = noise_of(project, body, m=[0, 1])
    assert np.sqrt(np.mean(noise**2, axis=1)) == pytest.approx([1e-9, 1e-7], rel=0.2)


@pytest.mark.parametrize("factor", ["1 + 1e-3 * np.sin(t)", "1 + 1e-3 * (t > 20)"], ids=["smooth", "a switch"])
def test_truncation_error_is_no_noise(project, factor):
    assert noise_of(project, f"return boys(m, t) * ({factor})").max() < 2 * EPS


@pytest.mark.parametrize(("noisy", "shared"), [("t > 20", False), ("t >= 20", True), ("t < 20", False)])
def test_a_point_on_a_switch_has_the_noise_of_its_own_formula(project, noisy, shared):
    body = f"return boys(m, t) * (1 + 1e-7 * ({noisy}) * np.random.default_rng(1).normal(size=t.shape))"
    noise = noise_of(project, body)[19]
    assert noise > 1e-8 if shared else noise < 2 * EPS


def test_rounding_of_an_exponential_shows_at_tiny_inputs(project):
    """exp(−t) is rounded to within 2^−54, evenly, and the difference quotient divides that by t."""
    t = np.array([1e-14, 1e-13, 1e-12, 1e-11])
    noise = noise_of(project, "return (1 - np.exp(-t)) / t", m=0, t=t.tolist())
    assert np.log10(noise * t / (2**-54 / 3**0.5)) == pytest.approx(0, abs=0.5)


def test_noise_is_unmeasured_only_where_both_sides_fail(project):
    noise = noise_of(project, "return np.where((t <= 10) | (t == 30), boys(m, t), np.nan)")
    assert np.isfinite(noise).tolist() == [True] * 10 + [False] * 30


def test_steps_are_exactly_on_a_line_and_keep_ties_and_zeros():
    shell = ShellBatch.of(Shell(1, [0.3, 7.0], [1, 1], (0, -0.3, 1e4)))
    moved = along_a_line({"m": 2, "zeta": np.array([0.3]), "a": shell})
    assert moved["m"] == 2
    assert (moved["zeta"] == moved["a"].exponents[:, 0]).all()
    assert (moved["zeta"] == -moved["a"].centers[:, 1]).all()
    assert not moved["a"].centers[:, 0].any()
    assert len(set(moved["zeta"])) == 21
    slopes = {
        (Fraction(far) - 10_000) / (Fraction(near) - Fraction(0.3))
        for near, far in zip(moved["zeta"][:-1], moved["a"].centers[:-1, 2], strict=True)
    }
    assert len(slopes) == 1
