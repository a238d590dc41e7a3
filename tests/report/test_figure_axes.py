"""The labels and ticks of a figure's axes."""

import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from integrals.core.quantity import Axis
from integrals.report.figure_axes import Side, cell_starts, formula_of


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("zeta_a", r"$\zeta_{a}$"),
        ("x", "$x$"),
        ("lambda_", r"$\lambda$"),
        ("λ", r"$\lambda$"),
        ("r_12", "$r_{12}$"),
        ("bond_length", "bond length"),
    ],
)
def test_an_axis_of_a_users_quantity_is_typeset_from_its_name(name, formula):
    assert formula_of(name, Axis("")) == formula


def number_of(tick):
    plain = tick.strip().replace("−", "-").translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "⁻abcdefghij"))
    mantissa, power = re.fullmatch(r"(.*?)(?:×?10([⁻a-j]+))?", plain).groups()
    exponent = (power or "a").translate(str.maketrans("⁻abcdefghij", "-0123456789"))
    return float(f"{mantissa + '1' if mantissa in ('', '-') else mantissa}e{exponent}")


_ENDS = st.floats(1e-12, 1e6)
_RUNS = st.builds(
    lambda space, start, ratio, count, sign: sign * space(start, start * (1 + ratio), count),
    st.sampled_from([np.geomspace, np.linspace]), _ENDS, _ENDS, st.integers(1, 60), st.sampled_from([1, 1, -1]),
)  # fmt: skip


@given(_RUNS, st.sets(st.sampled_from([0, -1, 1e-300, 1e18, 1e300])))
def test_every_tick_stands_where_its_number_lies(run, others):
    values = np.unique([*run, *others])
    side = Side.of_numbers("", values, 5)
    assert (np.diff(side.edges) > 0).all()
    numbers = [number_of(side.ticks[place]) for place in sorted(side.ticks)]
    assert numbers
    assert all(low < high for low, high in pairwise(numbers))
    for place, number in zip(sorted(side.ticks), numbers, strict=True):
        nearest = np.abs(side.places - place).argmin()
        beside = values[max(nearest - 1, 0) : nearest + 2]
        assert beside[0] - 0.06 * abs(beside[0]) <= number <= beside[-1] + 0.06 * abs(beside[-1])


@pytest.mark.parametrize(
    "values",
    [
        [0, *np.geomspace(1e-3, 10, 2000), 1e5],
        [-1e9, *np.linspace(0, 1, 5000), 1e300],
        [*np.linspace(0, 1, 700), *np.linspace(1000, 1001, 701)],
        [*np.linspace(0, 1, 50_000), *np.linspace(1.1, 100, 800)],
    ],
)
def test_merged_points_lie_close_together_on_the_drawn_axis(values):
    values = np.array(values)
    starts = cell_starts(values, 600)
    assert 100 < len(starts) < 1200
    assert (np.diff(Side.of_numbers("", values[starts], 5).edges) > 0).all()
    places, lasts = Side.of_numbers("", values, 5).places, np.append(starts[1:], len(values)) - 1
    assert (places[lasts] - places[starts]).max() <= np.ptp(places) / 500
    assert (values[lasts] - values[starts]).max() < 0.2
