"""Computes a study's map for any Python callable in this process, and keeps it in memory instead of on disk."""

import json
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from integrals.compare.arbitration import confirmed_references
from integrals.compare.reasons import code_of
from integrals.compare.references import digests
from integrals.store.map_layout import MapLayout
from integrals.study.config import validated
from integrals.study.grid import Chunking
from integrals.study.schema import MethodSettings
from integrals.study.study import Study
from integrals.sweep.one_chunk import ChunkSweep
from integrals.sweep.overview import Overview

_METHOD_KEYS = ("convention", "floor", "form", "options", "screening", "vectorized")
_MOST_VALUES = 100_000_000


@dataclass(frozen=True)
class MapInMemory:
    layout: MapLayout
    arrays: dict[str, np.ndarray]
    overview: Overview

    def dataset(self) -> Any:
        import xarray

        variables = {
            name: (layout.dimensions, self.arrays[name], layout.attributes)
            for name, layout in self.layout.variables.items()
        }
        coordinates = {name: tuple(coordinate) for name, coordinate in self.layout.coordinates.items()}
        attributes = {key: value for key, value in self.layout.attributes.items() if key != "coordinates"}
        return xarray.Dataset(variables, coordinates, attributes)


def study_of(function: Callable[..., Any], keys: Mapping[str, Any], name: str = "compare") -> Study:
    """Build a study whose one method is `function`. `keys` mixes the study's keys, the method's keys and `digits`."""
    if not callable(function):
        raise ValueError(f"the function must be callable, not {function!r}")
    given = {key: _plain(value) for key, value in keys.items() if value is not None}
    exact = given["quantity"] if callable(given["quantity"]) else None
    given |= {"quantity": getattr(exact, "__name__", "function")} if exact else {}
    for key in given.keys() & {"methods", *MethodSettings.model_fields} - {*_METHOD_KEYS}:
        raise ValueError(f"{key}: this key has no meaning when a function is tested from Python; remove it")
    method = {"function": "callable", **{key: given.pop(key) for key in _METHOD_KEYS if key in given}}
    reference = {"digits": given.pop("digits")} if "digits" in given else {}
    document = {"reference": reference, "studies": {name: given | {"methods": [{"function": method}]}}}
    try:
        settings = validated(Path.cwd() / "config.yaml", document).settings
        study = Study(name, settings.studies[name], Path.cwd(), settings.reference.digits, function, exact)
        study.check(_MOST_VALUES)
    except ValueError as error:
        message = str(error).removeprefix("reference.").removeprefix(f"studies.{name}").lstrip(".: ")
        raise ValueError(
            message.removeprefix("methods[0].function").removeprefix("methods.function").lstrip(".: ")
        ) from None
    for caution in study.reading.cautions:
        warnings.warn(caution, stacklevel=3)
    return study


def _plain(value: Any) -> Any:
    """Convert arrays, tuples, ranges and paths to the lists and strings that a config would hold."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        return list(map(_plain, value))
    return str(value) if isinstance(value, Path) else value


def sweep_in_memory(study: Study) -> MapInMemory:
    """Compute a study's references and errors for its whole grid at once, and return the map."""
    grid, chunking = study.grid, Chunking(study.grid.shape, study.grid.shape)
    layout, chunk = MapLayout.of(study, chunking), chunking[0]
    overview = Overview.blank(layout.variables["status"].dimensions, layout.coordinates, layout.attributes)
    sweep = ChunkSweep(grid, chunking, study.digits, study.candidates, overview.factors, overview.outcomes.size > 0)
    references = confirmed_references(points := grid.points(chunk), study.digits)
    shared = sweep.shared(layout.variables, chunk, points, references)
    names = [name for name in layout.variables if name not in shared]
    own, reasons = sweep.judged(chunk, points, slice(0, len(study.candidates)), references, {}, names)
    codes = {"": 0}
    for method, counts in enumerate(reasons):
        own["reason"][method] = np.array([0, *(code_of(text, codes) for text in counts)])[own["reason"][method]]
        columns = shared | {name: array[method] for name, array in own.items()}
        overview.add(method, chunk, sweep.summary(columns, chunk, method))
        overview.methods[method].reasons = counts
    layout.attributes["reasons"] = json.dumps(list(codes))
    layout.coordinates["reference_digest"].values[:] = [
        f"{digest:016x}" for digest in digests(grid, chunk, references).tolist()
    ]
    return MapInMemory(layout, shared | own, overview)
