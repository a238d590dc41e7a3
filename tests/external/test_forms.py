import json
import math

import numpy as np
import pytest

from integrals.core.batches import Status
from tests.external.codes import FORTRAN_BOYS, FORTRAN_OVERLAP, SINGLE_PRECISION_BOYS, compiled, needs_c, needs_fortran

BOYS = {"quantity": "boys", "axes": {"m": [0, 2, 5], "t": [0.1, 1, 3, 10, 30, 60]}}
CONTRACTED = {
    "quantity": "gaussian_overlap",
    "basis": "cc-pVTZ",
    "cases": ["O.1s-C.2p", "O.2p-C.3d", "O.4f-C.2p-spherical"],
    "axes": {"distance": [0.5, 2]},
}
PRELUDE = """
import numpy as np
from scipy.special import hyp1f1
from integrals import Shell, gaussian, slater
def one(m, t): return hyp1f1(m + 0.5, m + 1.5, -t) / (2 * m + 1)
"""


def swept(project, study, code=None, **settings):
    if code:
        project.write("mine.py", PRELUDE + code)
        settings["function"] = "mine.py:f"
    return project.configure(study, methods=[{"mine": settings}]).sweep().isel(method=0)


@pytest.mark.parametrize(
    "body",
    [
        "return [one(k, float(t)) for k in range(m + 1)]",
        "return np.array([one(k, t) for k in range(m + 1)])",
        "return one(np.arange(m + 1), t[:, None])",
        # With as many points as orders, this one would pair them up.
        "return one(np.arange(m + 1), t)",
    ],
)
def test_boys_functions_that_return_all_orders(project, body):
    assert swept(project, BOYS, f"def f(m, t): {body}")["rel_error"].max() < 1e-13


@pytest.mark.parametrize("order", [0, 2])
def test_an_order_is_judged_in_every_call_that_fills_it(project, order):
    code = f"""
def f(m, t):
    values = one(np.arange(m + 1), t)
    if m == 5: values[{order}] *= 1 - 1e-7
    return values"""
    errors = swept(project, BOYS, code)["rel_error"].isel(case=0)
    assert errors.sel(m=order).values == pytest.approx(1e-7, rel=1e-4)
    assert errors.drop_sel(m=order).max() < 1e-13


def test_a_call_that_fails_does_not_take_the_lower_orders_with_it(project):
    code = "import os\ndef f(m, t): return os.abort() if m == 5 else one(np.arange(m + 1), float(t))"
    status = swept(project, BOYS, code)["status"]
    assert status.max(["case", "t"]).values.tolist() == [Status.OK, Status.OK, Status.FAILED]


@pytest.mark.parametrize(
    ("parameters", "used"),
    [("T, order", "order, T"), ("k, z", "k, z"), ("m, t, /", "m, t"), ("x, n, unused=0", "n, x")],
)
def test_parameters_may_have_other_names(project, parameters, used):
    assert swept(project, BOYS, f"def f({parameters}): return one({used})")["rel_error"].max() < 1e-13


@pytest.mark.parametrize(
    ("parameters", "used"), [("n1, n2, l1, l2", "n1, l1, n2, l2"), ("n, l, n2, l2", "n, l, n2, l2")]
)
def test_slater_parameters_are_matched_by_name_before_position(project, parameters, used):
    code = f"def f({parameters}, m, za, zb, R): return slater.overlap({used}, m, za, zb, R)"
    study = {"quantity": "slater_overlap", "cases": ["3d-2p-pi"], "axes": {"zeta_a": 1, "zeta_b": 2, "distance": 3}}
    assert swept(project, study, code)["scaled_error"].max() < 1e-14


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("def f(a, b, c): pass", "its parameters are (a, b, c), not (m, t)"),
        ("def f(m, t): return np.ones(7)", "(7,), not () for F_m alone or (1,) for all orders from 0 to m = 0"),
    ],
)
def test_what_fits_no_form_is_shown_the_expected_one(project, code, reason):
    assert reason in json.loads(swept(project, BOYS, code).attrs["reasons"])[1]


@needs_fortran
@pytest.mark.parametrize("flags", [(), ("-fdefault-integer-8",)])
def test_fortran_subroutine_that_fills_all_orders(project, flags):
    compiled(project, FORTRAN_BOYS, *flags)
    assert swept(project, BOYS, library="lib.so:BOYS", form="by_reference")["rel_error"].max() < 5e-15


@needs_fortran
def test_fortran_block_over_bare_cartesian_primitives(project):
    compiled(project, FORTRAN_OVERLAP)
    method = {"form": ["by_reference", "primitives", "cartesian"], "library": "lib.so:overlap"}
    convention = {"coefficients": "with_norms", "layout": "Fortran"}
    assert swept(project, CONTRACTED, **method, convention=convention)["scaled_error"].max() < 1e-14


@needs_c
def test_single_precision_is_not_blamed_for_its_range(project):
    compiled(project, project.write("f.c", SINGLE_PRECISION_BOYS))
    study = BOYS | {"axes": {"m": [0, 16], "t": [0.5, 7, 1e6]}}
    dataset = swept(project, study, library="lib.so:f", form="float32")
    assert 1e-9 < dataset["rel_error"].max() < 1e-6
    assert dataset["status"].sel(m=16, t=1e6) == Status.REFERENCE_UNDERFLOW


@needs_c
def test_a_number_may_be_written_to_a_last_argument(project):
    compiled(
        project,
        project.write("f.c", "#include <math.h>\nint f(int m, double t, double *out) { *out = exp(-t); return 7; }"),
    )
    values = swept(project, BOYS, library="lib.so:f")["value"].isel(case=0)
    assert values.values == pytest.approx(np.tile([math.exp(-t) for t in BOYS["axes"]["t"]], (3, 1)), rel=1e-15)


SUMMED = """
def norm(l, alpha): return (2 * alpha / np.pi) ** 0.75 * (4 * alpha) ** (l / 2) / np.prod(np.arange(1, 2 * l, 2)) ** 0.5
def terms(s):
    return [(c / {divisor}, Shell(s.l, e, 1, s.center, s.spherical)) for e, c in zip(s.exponents, s.coefficients)]
def f(a, b): return sum(x * y * gaussian.overlap(p, q) for x, p in terms(a) for y, q in terms(b))
"""


@pytest.mark.parametrize(("divisor", "word"), [("1", "rescaled"), ("norm(s.l, e)", "with_norms")])
def test_coefficients_are_handed_over_as_the_code_wants_them(project, divisor, word):
    code = SUMMED.format(divisor=divisor)
    assert swept(project, CONTRACTED, code)["scaled_error"].max() > 1e-9
    assert swept(project, CONTRACTED, code, convention={"coefficients": word})["scaled_error"].max() < 1e-14


@needs_c
def test_a_result_that_is_not_written_is_not_taken_from_a_register(project):
    source = "#include <math.h>\nvoid f(int m, double t, double *out) { double r = exp(-t); if (t < 5) *out = r; }"
    compiled(project, project.write("f.c", source))
    dataset = swept(project, BOYS | {"axes": {"m": 0, "t": [10, 20]}}, library="lib.so:f")
    assert (dataset["status"] == Status.NOT_FINITE).all()


@needs_fortran
@pytest.mark.parametrize(("start", "result"), [("subroutine f(m, t, word, v)", "v"), ("function f(m, t, word)", "f")])
def test_text_reaches_fortran_with_its_length(project, start, result):
    source = f"{start}\ncharacter(*) word\ndouble precision t, {result}\n{result} = len(word) + index(word, 'y')\nend"
    compiled(project, project.write("f.f90", source))
    assert (swept(project, BOYS, library="lib.so:f", form="by_reference", options={"word": "rys"})["value"] == 5).all()


def test_a_point_that_fails_does_not_hide_the_other_orders(project):
    code = "def f(m, t):\n    assert m == 0 or float(t) > 0.1\n    return one(np.arange(m + 1), t) * ([2] * m + [1])"
    assert swept(project, BOYS, code)["rel_error"].sel(m=0, t=3) == pytest.approx(1)


@pytest.mark.parametrize("wrapper", ["np.vectorize({})", "np.frompyfunc({}, 2, 1)", "lambda *a, **k: ({})(*a, **k)"])
def test_wrappers_that_hide_their_parameters(project, wrapper):
    assert swept(project, BOYS, "f = " + wrapper.format("lambda k, z: one(k, z)"))["rel_error"].max() < 1e-13
