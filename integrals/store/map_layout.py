"""Defines the variables, coordinates and attributes of a study's map, for netCDF and Zarr alike."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from integrals.core.batches import Status
from integrals.core.methods import OptionValue
from integrals.store.maps import FORMAT_VERSION
from integrals.store.stores import ArrayLayout
from integrals.study.grid import Chunking
from integrals.study.schema import METRICS
from integrals.study.study import Study

# A stored chunk holds as many methods as fit into this many cells.
_CELLS_AT_ONCE = 200_000

_DESCRIPTIONS = {
    "value": "the method's result; for a block, at `element`",
    "reference": "the reference, rounded to a double",
    "reference_low": "the reference minus its rounded value",
    "scale": "the size of the integral, without its nodes; for a block of several parts, that of the largest",
    "abs_error": "|value - reference|; like every error, the worst over a block's elements",
    "rel_error": "|value - reference| / |reference|",
    "ulp_error": "|value - reference| in units of the reference's last place",
    "scaled_error": "|value - reference| / scale, where each part of a block has a scale of its own",
    "status": "what happened at this point",
    "reason": "index into the attribute `reasons`",
}
_ELEMENTS = {
    "element": "flat index of the element with the worst scaled_error",
    "abs_error_element": "flat index of the element with the worst abs_error",
    "rel_error_element": "flat index of the element with the worst rel_error",
    "ulp_error_element": "flat index of the element with the worst ulp_error",
}
_SHELL_ORDERS = {
    "shell_order": "index along `called_as` of the call with the worst scaled_error",
    "abs_error_shell_order": "index along `called_as` of the call with the worst abs_error",
    "rel_error_shell_order": "index along `called_as` of the call with the worst rel_error",
    "ulp_error_shell_order": "index along `called_as` of the call with the worst ulp_error",
}
_OTHER_NAMES = ("called_as", "scaled_error_by_order", "block_scaled_error")
_TYPES = dict.fromkeys(["status", "reason", *_SHELL_ORDERS], np.int8) | dict.fromkeys(_ELEMENTS, np.int32)


class Coordinate(NamedTuple):
    """One coordinate of a map: its dimensions, values and attributes, under the field names that xarray uses."""

    dims: tuple[str, ...]
    values: np.ndarray
    attrs: Mapping[str, str] = {}


@dataclass
class MapLayout:
    variables: dict[str, ArrayLayout]
    coordinates: dict[str, Coordinate]
    attributes: dict[str, Any]

    @classmethod
    def of(cls, study: Study, chunking: Chunking) -> "MapLayout":
        """Lay out a study's map. The coordinate `reference_digest` and the attribute `reasons` stay blank until it is
        done."""
        coordinates = _coordinates(study)
        attributes = {
            "format_version": FORMAT_VERSION,
            "study": study.name,
            "quantity": study.quantity.name,
            "config": study.description(),
            "versions": json.dumps(study.versions),
            "source_hash": study.source_hash,
            "coordinates": " ".join(name for name, coordinate in coordinates.items() if coordinate.dims != (name,)),
            "reasons": "",
        }
        return cls(_variables(study, chunking), coordinates, attributes)

    @property
    def size(self) -> int:
        """An estimate of the map's size as a netCDF file, in bytes. Chunks at the edges take the room of whole ones."""
        chunks = (
            len(Chunking(array.shape, array.chunks)) * math.prod(array.chunks) * np.dtype(array.dtype).itemsize
            for array in self.variables.values()
        )
        return sum(chunks) + 60_000


def _coordinates(study: Study) -> dict[str, Coordinate]:
    grid, candidates = study.grid, study.candidates
    found = {
        "method": _labels("method", [candidate.label for candidate in candidates]),
        "family": _labels("method", [candidate.name for candidate in candidates]),
        "case": _labels("case", [case.label for case in grid.cases]),
        "reference_digest": _labels("case", [""] * len(grid.cases)),
    }
    for name in dict.fromkeys(name for candidate in candidates for name in candidate.options):
        values = [candidate.options.get(name) for candidate in candidates]
        is_taken = name in {*found, *study.quantity.axes, *_DESCRIPTIONS, *_ELEMENTS, *_SHELL_ORDERS, *_OTHER_NAMES}
        found[f"option_{name}" if is_taken else name] = _option_coordinate(values)
    for name, along in (grid.swept | grid.fixed).items():
        axis = study.quantity.axes[name]
        data = np.array(along, dtype=float if axis.integers is None else np.int64)
        found[name] = Coordinate((name,) if data.ndim else (), data, {"long_name": axis.summary})
    return found | ({"called_as": _labels("called_as", list(grid.shell_orders))} if grid.shell_orders else {})


def _option_coordinate(values: list[OptionValue | None]) -> Coordinate:
    """Make the coordinate that gives an option's value for each method. It is NaN or "" for methods without it."""
    if any(isinstance(value, str | bool) for value in values):
        return _labels("method", ["" if value is None else str(value) for value in values])
    return Coordinate(("method",), np.array(values, dtype=float))


def _labels(dimension: str, labels: list[str]) -> Coordinate:
    return Coordinate((dimension,), np.array(labels, dtype=object))


def _variables(study: Study, chunking: Chunking) -> dict[str, ArrayLayout]:
    grid, methods = study.grid, len(study.candidates)
    together = min(max(_CELLS_AT_ONCE // math.prod(chunking.box), 1), methods)
    shared = ArrayLayout(grid.dimensions, grid.shape, chunking.box, np.float64)
    own = ArrayLayout(("method", *grid.dimensions), (methods, *grid.shape), (together, *chunking.box), np.float64)
    blocks = any(case.shape for case in grid.cases)
    descriptions = _DESCRIPTIONS | (_ELEMENTS if blocks else {}) | (_SHELL_ORDERS if grid.shell_orders else {})
    more: dict[str, dict[str, Any]] = {
        METRICS[0]: {"comment": f"The scale is {study.quantity.scale.summary}."},
        "status": {
            "flag_values": list(map(int, Status)),
            "flag_meanings": " ".join(status.name.lower() for status in Status),
        },
    }
    found = {
        name: (shared if name == "scale" or (name.startswith("reference") and not blocks) else own)._replace(
            dtype=_TYPES.get(name, np.float64), attributes={"long_name": description} | more.get(name, {})
        )
        for name, description in descriptions.items()
    }
    if orders := len(grid.shell_orders):
        found["scaled_error_by_order"] = ArrayLayout(
            (*own.dimensions, "called_as"),
            (*own.shape, orders),
            (*own.chunks, orders),
            np.float64,
            {"long_name": "scaled_error in each order of the shells"},
        )
    if study.quantity.scale.refined:
        found["block_scaled_error"] = found.get("scaled_error_by_order", own)._replace(
            attributes={"long_name": "the error over the one scale of its block that baselines of formats 1 and 2 use"}
        )
    return found
