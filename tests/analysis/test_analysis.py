import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays

from integrals.analysis.regimes import cheapest_first, groups, large_box, steady_costs
from integrals.analysis.worst_cases import condition_number
from integrals.claims.sources import evaluate_claims
from integrals.core.shells import Shell
from integrals.regression.limits import check_limits
from integrals.study import study as study_module
from integrals.study.quantities import QUANTITIES
from integrals.sweep import overview as overview_module
from integrals.sweep.overview import MethodFacts, median_error

PLANTED = """\
import numpy as np
from integrals import slater
def f(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance):
    near = np.hypot(zeta_b - 2.43, distance - 4.62)
    fault = 1e-12 * np.exp(-near**2) + 1e-6 * (near < 0.08)
    return slater.overlap(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance) * (1 + fault)
"""


@pytest.mark.slow
def test_search_finds_a_fault_between_grid_points(project):
    project.write("mine.py", PLANTED)
    axes = {"zeta_a": 1.5, "zeta_b": [1, 2, 3, 4], "distance": [2, 3, 4, 5, 6, 7]}
    project.configure(
        cases=["1s-1s-sigma"],
        axes=axes,
        methods=[{"mine": {"function": "mine.py:f"}}],
        limits={"mine": {"scaled_error": 1e-9}},
    )
    assert project.sweep()["scaled_error"].max() < 1e-12
    first, again = project.analysis(), project.analysis()
    found = first.methods[0].found
    assert found == again.methods[0].found
    assert found["scaled_error"] == pytest.approx(1e-6, rel=1e-3)
    assert found["position"] == pytest.approx({"zeta_b": 2.43, "distance": 4.62}, abs=0.08)
    assert not found["on_grid"]
    assert found["evaluations"] <= 120
    assert first.methods[0].seconds_per_value > 0
    assert next(check_limits(project.study(), first, "config.yaml")).fails


def test_condition_numbers():
    assert condition_number(QUANTITIES["boys"], {"m": 3, "t": 1000.0}, 30) == pytest.approx(3.5, rel=1e-6)
    # exp(−R²/2) has |R ∂/∂R| = R², and each exponent adds R²/4.
    pair = {"a": Shell(0, 1, 1, (0, 0, 0)), "b": Shell(0, 1, 1, (0, 0, 4))}
    assert condition_number(QUANTITIES["gaussian_overlap"], pair, 30) == pytest.approx(24, rel=1e-6)


def test_overview_of_a_chunked_map_keeps_maxima_failures_and_medians(project, monkeypatch):
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 7)
    monkeypatch.setattr(overview_module, "CELLS", 20)
    errors = project.configure().sweep()["scaled_error"]
    overview = project.overview()
    assert overview.factors == [2, 2]
    np.testing.assert_allclose(
        overview.errors["scaled_error"], np.log10(errors.coarsen(zeta_difference=2, distance=2).max()), rtol=1e-6
    )
    recurrence, facts = errors.values[1], overview.methods[1]
    assert facts.failed == np.isinf(recurrence).sum() == 16
    worst, index = facts.worst["scaled_error"]
    assert worst == recurrence[tuple(index)] == recurrence[np.isfinite(recurrence)].max()
    assert median_error(overview.histograms[1]) == pytest.approx(np.quantile(recurrence, 0.5, method="lower"), rel=0.03)


def test_more_terms_are_never_cheaper():
    timed = {10: 1.0, 7: 4.0, 3: 0.5, 20: 9.0}
    methods = [MethodFacts("", "series", {"rule": "a", "terms": n}, seconds_per_value=t) for n, t in timed.items()]
    methods += [
        MethodFacts("", "table", {}),
        MethodFacts("", "series", {"rule": "b", "terms": 30}, seconds_per_value=1),
    ]
    steady_costs(methods)
    assert [facts.seconds_per_value for facts in methods] == pytest.approx([2, 2, 0.5, 9, None, 1])
    assert cheapest_first(methods) == [2, 5, 1, 0, 3, 4]


@given(arrays(bool, array_shapes(max_dims=3, max_side=6)))
def test_a_large_box_holds_only_good_cells_and_cannot_grow(is_good):
    box = large_box(is_good)
    assert (box is None) == (not is_good.any())
    for axis, part in enumerate(box or ()):
        assert is_good[box].all()
        for layer in {part.start - 1, part.stop} & set(range(is_good.shape[axis])):
            assert not is_good[(*box[:axis], layer, *box[axis + 1 :])].all()


def test_a_large_box_is_not_caught_in_a_thin_strip():
    is_good = np.zeros((20, 10), bool)
    is_good[0], is_good[:, 0], is_good[12:] = True, True, True
    assert large_box(is_good) == (slice(12, 20), slice(0, 10))


def test_groups_of_methods():
    assert groups(["stable", "a", "a", "b"]) == {
        "all methods": [0, 1, 2, 3],
        "all but stable": [1, 2, 3],
        "a only": [1, 2],
    }


def test_verdicts_agree_with_the_known_misprints():
    claims = [claim for source in evaluate_claims().values() for claim in source]
    refuted = [
        "k₁(x)", "Eq. 7", "Eq. 14", "Eqs. 15–16", "(s, p; σ)", "(s, d; σ)",
        "ζ_i = 2, R", "ζ_i = 1, R", "ζ_i = 0.5, R", "3s-3s-sigma", "4s-4s-sigma", "30% apart",
        "+½∇²", "centres a and b",
        "second coefficient of 2s", "Eq. 8", "Eq. 12,", "ρ = 10", "ρ = 20",
    ]  # fmt: skip
    not_comparable = ["sign of s–p", "sign of p–d", "Speed-up of", "Speed-up over", "usual erf", "exchange integral"]
    for verdict, expected in ((False, refuted), (None, not_comparable)):
        statements = [claim.statement for claim in claims if claim.holds is verdict]
        assert len(statements) == len(expected)
        assert all(words in statement for words, statement in zip(expected, statements, strict=True))
