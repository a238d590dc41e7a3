"""Choose the libcint function for a derivative integral, without loading the library."""

from itertools import product
from typing import Any

from integrals.gaussian.calls import Call
from integrals.gaussian.operators import Operator

# int1e_rinv silently ignores ω, so attenuated integrals use int1e_grids.
_WITH_OMEGA = {
    "int1e_rinv": "int1e_grids",
    "int1e_iprinv": "int1e_grids_ip",
    "int1e_ipiprinv": "int1e_grids_ipip",
    "int1e_iprinvip": "int1e_grids_ipvip",
}


def route(operator: Operator, centres: tuple[int, ...], has_omega: bool) -> tuple[str, list[int]] | None:
    """The libcint function that differentiates by these centres, and the order to pass the shells in; or None."""
    for shell_order in operator.shell_orders:
        order = list(map(operator.shells.index, shell_order))
        if function := operator.libcint.get(
            "".join(sorted(operator.shells[order.index(centre)] for centre in centres))
        ):
            return _WITH_OMEGA.get(function, function) if has_omega else function, order
    return None


def covers(record: Operator, **arguments: Any) -> bool:
    """Whether libcint has a function for every derivative that this call needs."""
    operator = Call.of(record, arguments).operator
    every = product(range(len(operator.shells)), repeat=operator.derivative)
    return all(route(operator, centres, False) for centres in every)
