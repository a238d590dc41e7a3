"""Slips of the kinds that real codes have are planted, and must come out as findings that a maintainer can act on."""

import math
import re
import subprocess

import pytest

from integrals.analysis.diagnosis.probes import ordinary_probes
from integrals.analysis.trials import Trial
from integrals.audit.explaining import explained
from integrals.audit.findings import finding_of
from integrals.audit.plan import _ONE_HANG, NoNumbers
from integrals.audit.studies import GENERATED
from integrals.audit.suspects import Suspect
from integrals.external.runner import forget_earlier_calls
from integrals.study.config import validated
from integrals.study.quantities import QUANTITIES
from tests.audit.audits import findings, planned, python, reproduced
from tests.external.codes import FORTRAN_BOYS, FORTRAN_OVERLAP, compiled, needs_c, needs_fortran
from tests.support import edit


def values_of(finding):
    """The code's value and the right one."""
    line = next(line for line in finding.details if "The right value" in line)
    return [float(number) for number in re.findall(r"is (-?[\d.]+(?:e-?\d+)?)[.,] ", line)[:2]]


def test_a_finding_has_its_conditions_its_simplest_call_and_a_reproducer(project):
    code = """
    def f(a, b):
        return gaussian.overlap(a, b) * (1.5 if b.l == 2 and a.center == b.center else 1)
    """
    (finding,) = findings(project, "gaussian_overlap", python(project, code), highest_l=3)
    assert "the second shell is d" in finding.headline
    assert "centres coincide" in finding.headline
    assert finding.details[0] == (
        "Simplest call: a = s shell at (0, 0, 0) with exponent 1; b = d shell at (0, 0, 0) with exponent 1"
    )
    # The overlap of an s function with x² times itself, both normalised.
    assert values_of(finding) == pytest.approx([1.5 / math.sqrt(3), 1 / math.sqrt(3)], rel=1e-14)
    assert "integrals" not in (project.folder / "findings" / "finding_1.py").read_text()
    assert reproduced(project)[0] == 1
    edit(project.folder / "mine.py", "1.5 if", "1 if")
    assert reproduced(project)[0] == 0


@pytest.mark.slow
def test_a_call_that_is_right_again_names_its_own_study_and_outlasts_code_that_no_longer_loads(project):
    code = """
    import pathlib
    if pathlib.Path("licence has expired").exists():
        raise ImportError
    def f(m, t):
        t, once = float(t), pathlib.Path("once")
        if t == 3 and once.exists():
            once.unlink()
            return 7.0
        return gaussian.boys(m, t)
    """
    plan = planned(project, "boys", python(project, code), draws=5, highest_order=1)
    study = validated(project.config, plan.document).study(GENERATED)
    trial = Trial.of(study, study.candidates[0])
    project.write("once", "")
    suspects = [Suspect([{"m": 0, "t": 1.0}], 1e-14, "first"), Suspect([{"m": 0, "t": 3.0}], 1.0, "second")]
    (fault,) = explained(trial, plan.scope, suspects).faults
    finding = finding_of(fault, trial)
    assert finding.headline.startswith("In the study second this call")
    project.write("licence has expired", "")
    forget_earlier_calls(study.candidates[0].code)
    assert "the code no longer loads" in finding.saved(project.folder / "finding_1").details[-1]


def test_findings_are_ordered_by_their_worst_error_and_not_by_the_call_that_led_to_them(project):
    code = "def f(m, t): return gaussian.boys(m, t) * (1 + 2e-6 * (m == 0) + 1e-6 * (m == 5) * (1 if t == 3 else 5))"
    plan = planned(project, "boys", python(project, code), draws=5, highest_order=6)
    study = validated(project.config, plan.document).study(GENERATED)
    suspects = [Suspect([{"m": m, "t": 3.0}], error, "s") for m, error in ((0, 2e-6), (5, 1e-6))]
    faults = explained(Trial.of(study, study.candidates[0]), plan.scope, suspects).faults
    assert [fault.worst_error for fault in faults] == pytest.approx([5e-6, 2e-6])


@pytest.mark.slow
def test_separate_faults_get_separate_findings(project):
    code = """
    def f(a, b, center):
        block = gaussian.nuclear(a, b, center)
        if len(a.exponents) > 5: raise RuntimeError("no room")
        return block * (2 if a.center != b.center == tuple(center) else 1) * (1 + 1e-7 * (a.l == 2))
    """
    found = findings(project, "gaussian_nuclear", python(project, code), highest_l=2)
    failure, doubled, small = (finding.headline for finding in found)
    assert "no room), only when the number of primitives in the first shell is at least 6" in failure
    assert "the nucleus is on the second centre" in doubled
    assert small.endswith("up to 1e-7, only when the first shell is d.")


@pytest.mark.slow
def test_a_fault_that_symmetry_hides_in_simple_calls_is_still_one_finding(project):
    code = """
    def f(a, b):
        x, y, z = np.subtract(b.center, a.center)
        mirrored = np.add(a.center, (x, -abs(y), z)) if y > 0 else b.center
        return gaussian.overlap(a, Shell(b.l, b.exponents, b.coefficients, mirrored, b.spherical))
    """
    (finding,) = findings(project, "gaussian_overlap", python(project, code), highest_l=2)
    assert "only when the second centre has a larger y than the first centre" in finding.headline


@pytest.mark.slow
def test_a_fault_in_small_integrals_gets_no_bound_that_only_the_floor_makes(project):
    code = """
    def f(a, b):
        block = gaussian.overlap(a, b)
        block[-1] *= 1 + 1e-8 * (a.spherical and a.l == 2 and b.l > 0)
        return block
    """
    (finding,) = findings(project, "gaussian_overlap", python(project, code), highest_l=2)
    conditions = re.split(", | and ", finding.headline.partition("only when ")[2].removesuffix("."))
    assert sorted(conditions) == ["the first shell is d", "the second shell is p or higher", "the shells are spherical"]


@pytest.mark.slow
def test_zeros_are_called_screening_with_their_threshold(project):
    code = """
    def f(a, b):
        block = gaussian.overlap(a, b)
        return block * (np.abs(block).max() >= 3e-8)
    """
    (finding,) = findings(project, "gaussian_overlap", python(project, code), highest_l=1)
    assert finding.headline == "Your code screens: it returns zero for integrals of up to 3e-8."
    assert finding.details[-2] == "If this screening is intended, pass --screening 4e-8."


@pytest.mark.slow
def test_the_conditions_of_screening_are_given_as_seen_and_not_as_needed(project):
    code = """
    def f(a, b):
        x, y = min(a.exponents), min(b.exponents)
        return gaussian.overlap(a, b) * (x * y / (x + y) * math.dist(a.center, b.center) ** 2 < 20)
    """
    first, *_ = findings(project, "gaussian_overlap", python(project, code), highest_l=3)
    assert first.headline.startswith("Your code screens: it returns zero for integrals of up to")
    assert "That was seen when αβR²/(α + β) of a pair is at least 20" in first.headline
    assert "only when" not in first.headline


SCREENS_PRIMITIVES = """
def f(a, b):
    def overlap(first, second, least):
        total, r2 = 0, math.dist(first.center, second.center) ** 2
        for x, c in zip(first.exponents, first.coefficients):
            for y, d in zip(second.exponents, second.coefficients):
                decay = math.exp(-x * y / (x + y) * r2)
                total += c * d * (2 * math.sqrt(x * y) / (x + y)) ** 1.5 * decay * (decay >= least)
        return total
    return overlap(a, b, 1e-11) / math.sqrt(overlap(a, a, 0) * overlap(b, b, 0))
"""


@pytest.mark.slow
def test_code_that_screens_primitives_gets_one_finding_and_a_floor_with_which_it_passes(project):
    source = python(project, SCREENS_PRIMITIVES)
    (finding,) = findings(project, "gaussian_overlap", source, highest_l=0)
    assert finding.headline.startswith("Your code screens: it leaves out small products of primitives")
    floor = float(re.fullmatch(r"If this screening is intended, pass --floor (.*)\.", finding.details[-2])[1])
    assert findings(project, "gaussian_overlap", source, highest_l=0, floor=floor) == []


@pytest.mark.slow
def test_screening_of_blocks_and_of_their_terms_is_one_finding(project):
    code = """
    def f(a, b):
        block = gaussian.overlap(a, b)
        return (block - 1e-9 * (len(a.exponents) > 1)) * (np.abs(block).max() >= 3e-9)
    """
    (finding,) = findings(project, "gaussian_overlap", python(project, code), highest_l=0)
    assert re.fullmatch(r"Other calls have .* up to 1[.1]*e-9, .* --floor 6e-9\.", finding.details[-2])


@pytest.mark.slow
def test_zeros_for_a_point_charge_are_not_called_screening(project):
    code = """
    def f(a, b):
        block = gaussian.repulsion_2c(a, b)
        return block * (np.abs(block).max() >= 5e-11)
    """
    (finding,) = findings(project, "gaussian_repulsion_2c", python(project, code), highest_l=0)
    assert finding.headline.startswith("Your code returns zero")
    assert "point charge" in finding.details[-2]


@pytest.mark.parametrize(
    ("quantity", "factor", "fails"),
    [
        ("gaussian_overlap", "1.02 if abs(block).max() < 1e-13 else 1", False),
        ("gaussian_overlap", "1.02 if abs(block).max() < 1e-11 else 1", True),
        # A point charge's integrals are of the order of 1e-12, and its caller scales them up.
        ("gaussian_repulsion_2c", "1 + 1e-6 * (b.exponents[0] > 1e15)", True),
    ],
)
@pytest.mark.slow
def test_the_floor_excuses_tiny_errors_unless_callers_rescale_them(project, quantity, factor, fails):
    code = f"def f(a, b):\n    block = {quantity.replace('_', '.', 1)}(a, b)\n    return block * ({factor})"
    assert bool(findings(project, quantity, python(project, code), highest_l=1)) == fails


@pytest.mark.slow
def test_one_bad_row_of_a_table_is_met_at_one_order(project):
    code = """
    from scipy.special import hyp1f1
    def f(m, t):
        return hyp1f1(m + 0.5, m + 1.5, -t) / (2 * m + 1) * (1 + 1e-8 * (m == 1) * (17.32 <= t) * (t < 17.33))
    """
    (finding,) = findings(project, "boys", python(project, code), steps=120, highest_order=2)
    assert "t is between 17.32 and 17.33" in finding.headline
    assert "m is 1" in finding.headline


@pytest.mark.slow
def test_results_that_are_kept_under_too_short_a_key_are_a_finding(project):
    code = """
    last = {}
    def f(a, b):
        key = a.l, b.l, a.spherical, a.exponents, b.exponents, a.coefficients, b.coefficients, a.center
        if key not in last:
            last.clear()
            last[key] = gaussian.overlap(a, b)
        return last[key]
    """
    found = findings(project, "gaussian_overlap", python(project, code), highest_l=1)
    assert [finding.headline.partition(".")[0] for finding in found] == ["The result depends on earlier calls"]
    assert found[0].details[1].startswith("Call: a = s shell at (0, 0, 0) with exponent 1; b = s shell at")
    assert found[0].details[2] == "The two calls differ only in the centre of b."
    assert reproduced(project)[0] == 1


@pytest.mark.slow
def test_two_equal_calls_that_differ_are_a_finding_even_within_the_limit(project):
    code = "def f(a, b): return gaussian.overlap(a, b) * (1 + 1e-11 * random.random())"
    (finding,) = findings(project, "gaussian_overlap", python(project, code), highest_l=0)
    assert finding.headline == "Two equal calls give different results."
    assert reproduced(project)[0] == 1


ONE_COMPONENT = """
def f(alpha, left, a, beta, right, b):
    p = alpha + beta
    value = (math.pi / p) ** 1.5 * math.exp(-alpha * beta / p * math.dist(a, b) ** 2)
    for i, j, step in zip(left, right, np.subtract(b, a)):
        pa, pb = beta * step / p, -alpha * step / p
        value *= pa**i * pb**j + i * j / (2 * p)
    return value
"""


@pytest.mark.slow
def test_code_for_one_cartesian_function_at_a_time(project):
    source = python(project, ONE_COMPONENT)
    assert "leaves the norms of primitives" in planned(project, "gaussian_overlap", source, highest_l=1).diagnosis.name
    assert findings(project, "gaussian_overlap", source, steps=150, highest_l=1) == []
    edit(project.folder / "mine.py", "    return value", "    return value * (1 + 1e-6 * right[2] * (beta > 30))")
    (finding,) = findings(project, "gaussian_overlap", source, steps=150, highest_l=1)
    assert "the second shell is p" in finding.headline
    assert reproduced(project)[0] == 1


@pytest.mark.slow
def test_a_slater_overlap_that_is_wrong_for_one_high_pair(project):
    code = """
    def f(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance):
        value = slater.overlap(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance)
        return value * (1 + 1e-5 * ((n_a, l_a, n_b, l_b, m) == (7, 3, 4, 2, 1)))
    """
    (finding,) = findings(project, "slater_overlap", python(project, code), steps=2100)
    assert finding.details[0].startswith("Simplest call: n_a = 7; l_a = 3; n_b = 4; l_b = 2; m = 1;")


@pytest.mark.slow
def test_a_slater_block_that_is_wrong_for_a_bond_along_minus_z(project):
    code = """
    def f(n_a, l_a, n_b, l_b, zeta_a, zeta_b, displacement):
        x, y, z = displacement
        return slater.overlap_block(n_a, l_a, n_b, l_b, zeta_a, zeta_b, (x, y, abs(z) if x == y == 0 else z))
    """
    (finding,) = findings(project, "slater_block", python(project, code), draws=80, steps=60, highest_n=2)
    assert "along the z axis" in finding.headline
    assert "smaller z" in finding.headline


@needs_fortran
@pytest.mark.parametrize(
    ("quantity", "path", "right", "wrong", "keys"),
    [
        ("boys", FORTRAN_BOYS, "t < 40 + m", "t < 4 + m", {"highest_order": 2, "steps": 10}),
        ("gaussian_overlap", FORTRAN_OVERLAP, "exp(", "exp(1.000001d0*", {"highest_l": 1, "steps": 10}),
    ],
)
@pytest.mark.slow
def test_a_fortran_routine_gets_reproducers_in_fortran_and_in_c(project, quantity, path, right, wrong, keys):
    source = project.write("mine.f90", path.read_text())
    edit(source, right, wrong)
    compiled(project, source)
    assert findings(project, quantity, {"library": f"lib.so:{quantity.removeprefix('gaussian_')}"}, **keys)
    assert [reproduced(project, suffix)[0] for suffix in ("f90", "c")] == [1, 1]
    edit(source, wrong, right)
    compiled(project, source)
    assert [reproduced(project, suffix)[0] for suffix in ("f90", "c")] == [0, 0]


FORTRAN_F0 = """
subroutine boys(m, t, f)
  integer :: m
  double precision :: t, f(0:m), scratch(0:1)
  SLIP
  f = 1
  if (t > 0) f(0) = sqrt(acos(-1d0) / t) * erf(sqrt(t)) / 2
end subroutine
"""


@needs_fortran
def test_a_failed_bounds_check_is_a_fault_and_no_limit(project):
    source = project.write("mine.f90", FORTRAN_F0.replace("SLIP", "scratch(m) = t"))
    subprocess.run(
        ["gfortran", "-fcheck=bounds", "-shared", "-fPIC", "-o", project.folder / "lib.so", source], check=True
    )
    plan = planned(project, "boys", {"library": "lib.so:boys"}, highest_order=3)
    assert (plan.unsupported, {"m = 2", "m = 3"} <= {*plan.seen_wrong}) == ([], True)


@needs_fortran
@pytest.mark.slow
def test_the_reproducer_fails_if_the_code_stops_the_program_with_the_status_0(project):
    source = project.write("mine.f90", FORTRAN_F0.replace("SLIP", "if (t > 500) stop 'no convergence'"))
    compiled(project, source)
    (finding,) = findings(project, "boys", {"library": "lib.so:boys"}, steps=2, highest_order=0)
    assert "--highest-order" not in "".join(finding.details)
    assert [reproduced(project, suffix)[0] for suffix in ("f90", "c")] == [1, 1]
    edit(source, "t > 500", "t < 0")
    compiled(project, source)
    assert [reproduced(project, suffix)[0] for suffix in ("f90", "c")] == [0, 0]


@pytest.mark.slow
def test_the_reproducer_fails_if_a_function_exits(project):
    code = "def f(m, t):\n    if t > 500: raise SystemExit\n    return gaussian.boys(m, t)"
    assert findings(project, "boys", python(project, code), steps=2, highest_order=0)
    assert reproduced(project)[0] == 1
    edit(project.folder / "mine.py", "t > 500", "t < 0")
    assert reproduced(project)[0] == 0


@needs_c
def test_a_crash_in_c_is_shrunk_like_any_other_fault(project):
    code = """#include <math.h>
    #include <stdlib.h>
    double f(int m, double t) { if (t > 1e6) abort(); return t ? sqrt(M_PI / t) * erf(sqrt(t)) / 2 : 1; }"""
    compiled(project, project.write("mine.c", code))
    (finding,) = findings(project, "boys", {"library": "lib.so:f"}, steps=3, highest_order=0)
    assert re.fullmatch(r"Your code gives no value \(crashed.*\), only when t is at least 1000000\.", finding.headline)
    assert reproduced(project, "c")[0] not in (0, 1)


@needs_c
def test_c_code_may_decline_by_an_assertion(project):
    code = """#include <assert.h>
    #include <math.h>
    double f(int m, double t) { assert(m < 1); return t ? sqrt(M_PI / t) * erf(sqrt(t)) / 2 : 1; }"""
    compiled(project, project.write("mine.c", code))
    plan = planned(project, "boys", {"library": "lib.so:f"}, highest_order=2)
    assert (plan.unsupported, plan.seen_wrong) == (["m ≥ 1 (an assertion failed: m < 1)"], [])


def test_compiled_python_may_decline_in_words(project):
    code = """
    import numba
    @numba.njit("float64(int64, float64)")
    def f(m, t):
        if m: raise ValueError("higher orders are not supported")
        return math.sqrt(math.pi / t) * math.erf(math.sqrt(t)) / 2 if t else 1.0
    """
    plan = planned(project, "boys", python(project, code), highest_order=2)
    assert (plan.unsupported, plan.seen_wrong) == (["m ≥ 1 (ValueError: higher orders are not supported)"], [])


def test_code_that_gives_only_nan_stops_at_once(project):
    with pytest.raises(NoNumbers, match="NaN or infinity for all"):
        planned(project, "boys", python(project, "def f(m, t): return math.nan"))


def test_a_list_that_is_one_short_is_a_fault_and_no_limit(project):
    plan = planned(project, "boys", python(project, "def f(m, t): return [gaussian.boys(0, t)][m]"))
    assert (plan.unsupported, plan.seen_wrong[:2]) == ([], ["m = 1", "m = 2"])


def test_code_for_single_numbers_that_mangles_arrays_is_not_given_any(project):
    code = """
    def f(m, t):
        return 1 / (2 * m + 1) if np.allclose(t, 0, atol=1e-30) else gaussian.boys(m, t) * np.sign(t) + 0 / np.array(t)
    """
    plan = planned(project, "boys", python(project, code), highest_order=1)
    assert {keys["methods"][0]["mine"]["vectorized"] for keys in plan.document["studies"].values()} == {False}


def test_arrays_are_compared_with_single_calls_beyond_the_lowest_order(project):
    code = "def f(m, t): return 1 / (2 * m + 1) + 0 * t if m and np.any(t < 1e-20) else gaussian.boys(m, t)"
    assert planned(project, "boys", python(project, code), highest_order=2).arrays == "mangled"


@pytest.mark.slow
def test_a_small_error_in_one_ordinary_call_goes_into_a_study(project):
    (probe,) = ordinary_probes(QUANTITIES["boys"], [], [1])
    t = probe.arguments["t"].item(2)
    source = python(project, f"def f(m, t): return gaussian.boys(m, t) * (1 + 1e-8 * (m == 1) * (t == {t!r}))")
    studies = planned(project, "boys", source, highest_order=2).document["studies"]
    assert {"m": 1, "t": t} in studies["ordinary"]["calls"]
    right = python(project, "def f(m, t): return gaussian.boys(m, t)")
    assert "ordinary" not in planned(project, "boys", right, highest_order=2).document["studies"]


def test_code_that_is_slow_for_each_product_gets_time_for_the_longest_contractions(project):
    code = """
    import time
    def f(*shells):
        time.sleep(0.002 * math.prod(len(shell.exponents) for shell in shells))
        return gaussian.repulsion(*shells)
    """
    plan = planned(project, "gaussian_repulsion", python(project, code), draws=10, highest_l=0)
    # Four shells of 12 primitives each sleep for 41 s.
    assert plan.document["studies"]["generated"]["methods"][0]["mine"]["timeout"] > 0.002 * 12**4


def test_code_that_compiles_itself_is_not_taken_for_slow_code(project, monkeypatch):
    monkeypatch.setitem(_ONE_HANG, "timeout", 1)
    monkeypatch.setattr("integrals.audit.survey._MOST_SECONDS", 1.0)
    code = """
    import functools, time
    compiled = functools.cache(lambda is_simple: time.sleep(1.5))
    def f(a, b):
        compiled(a.l == 0)
        return np.ones((a.l * 2 + 1, b.l * 2 + 1))
    """
    plan = planned(project, "gaussian_overlap", python(project, code), highest_l=1)
    assert (plan.scope.largest_block, plan.effort.steps) == (None, None)
    assert plan.document["studies"]["generated"]["methods"][0]["mine"]["timeout"] > 3


def test_the_ordinary_calls_end_at_the_first_hang(project, monkeypatch):
    monkeypatch.setitem(_ONE_HANG, "timeout", 2)
    (probe,) = ordinary_probes(QUANTITIES["boys"], [], [1])
    code = f"""
    from scipy.special import hyp1f1
    def f(m, t):
        while m and float(t) == {probe.arguments["t"].item(1)!r}: pass
        return hyp1f1(m + 0.5, m + 1.5, -float(t)) / (2 * m + 1)
    """
    assert planned(project, "boys", python(project, code), highest_order=8).seen_wrong == ["m = 1"]
