"""Maps on disk: netCDF written chunk by chunk, so that memory does not grow with the study."""

import errno
import json
import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from integrals.core import files
from integrals.core.batches import Status
from integrals.study.grid import Chunk, Chunking, Grid
from integrals.study.schema import METRICS
from integrals.study.study import Study
from integrals.sweep.errors import Columns
from integrals.sweep.references import References

FORMAT_VERSION = 2
MAX_REASONS = 100

_DESCRIPTIONS = {
    "value": "the method's result; for a block, at `element`",
    "reference": "the reference, rounded to a double",
    "reference_low": "the reference minus its rounded value",
    "scale": "the size of the integral, without its nodes",
    "abs_error": "|value - reference|; like every error, the worst over a block's elements",
    "rel_error": "|value - reference| / |reference|",
    "ulp_error": "|value - reference| in units of the reference's last place",
    "scaled_error": "abs_error / scale",
    "status": "what happened at this point",
    "reason": "index into the attribute `reasons`",
}
_ELEMENTS = {
    "element": "flat index of the element with the worst abs_error and scaled_error",
    "rel_error_element": "flat index of the element with the worst rel_error",
    "ulp_error_element": "flat index of the element with the worst ulp_error",
}
_SHELL_ORDERS = {
    "shell_order": "index along `called_as` of the call with the worst abs_error and scaled_error",
    "rel_error_shell_order": "index along `called_as` of the call with the worst rel_error",
    "ulp_error_shell_order": "index along `called_as` of the call with the worst ulp_error",
}
_TYPES = dict.fromkeys(["status", "reason", *_SHELL_ORDERS], np.int8) | dict.fromkeys(_ELEMENTS, np.int32)


def write_map(
    path: Path,
    study: Study,
    chunking: Chunking,
    references: Callable[[int], References],
    judged: Callable[[int, int], Columns],
) -> None:
    """Assemble the map from references(chunk number) and judged(chunk number, method number)."""
    grid, reasons = study.grid, {"": 0}
    digests = np.zeros(len(grid.cases), dtype=np.uint64)
    with files.replacing(path) as scratch:
        _require_room(scratch, study)
        # Through a Python stream, a write error arrives as an OSError and HDF5 takes no file lock.
        with scratch.open("w+b") as stream, h5netcdf.File(stream, "w") as file:
            variables = _declare(file, study, chunking)
            for number, chunk in enumerate(chunking):
                exact, box = references(number), [part.stop - part.start for part in chunk]
                digests[chunk[0]] += _digests(grid, chunk, exact)
                variables["scale"][chunk] = exact.scale.reshape(box)
                for method in range(len(study.candidates)):
                    columns = judged(number, method)
                    codes = [_code(reasons, text) for text in columns.pop("reasons").tolist()]
                    columns["reason"] = np.array(codes)[columns["reason"]]
                    for name, column in columns.items():
                        if name in variables and "method" in variables[name].dimensions:
                            variables[name][(method, *chunk)] = column.reshape(*box, *column.shape[2:])
                        elif name in variables and method == 0:
                            variables[name][chunk] = column.reshape(box)
            _coordinate(file, "reference_digest", "case", [f"{digest:016x}" for digest in digests.tolist()])
            file.attrs["reasons"] = json.dumps(list(reasons))


def map_bytes(study: Study) -> int:
    """About the size of the map."""
    per_method = 70 if any(case.shape for case in study.cases) else 42
    if orders := len(study.grid.shell_orders):
        per_method += 3 + 8 * orders
    return int(np.prod(study.grid.shape, dtype=float)) * (24 + per_method * len(study.candidates)) + 60_000


def open_map(path: Path) -> Any:
    """The map as a lazy xarray dataset."""
    import xarray

    dataset = xarray.open_dataset(path, engine="h5netcdf", cache=False)
    if dataset.attrs.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"{path} is not a map of format 1 to {FORMAT_VERSION}; a newer release may read it")
    return dataset


def _require_room(path: Path, study: Study) -> None:
    """HDF5 does not recover well from a failed write, so a full disk is caught beforehand."""
    if shutil.disk_usage(path.parent).free < map_bytes(study):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _code(reasons: dict[str, int], text: str) -> int:
    if text not in reasons and len(reasons) >= MAX_REASONS:
        text = "other reasons"
    return reasons.setdefault(text, len(reasons))


def _declare(file: Any, study: Study, chunking: Chunking) -> Mapping[str, Any]:
    grid, candidates = study.grid, study.candidates
    dimensions = ("method", "case", *grid.swept)
    file.dimensions = dict(zip(dimensions, (len(candidates), *grid.shape), strict=True))
    _coordinate(file, "method", "method", [each.label for each in candidates])
    _coordinate(file, "family", "method", [each.name for each in candidates])
    _coordinate(file, "case", "case", [case.label for case in grid.cases])
    options = list(dict.fromkeys(name for each in candidates for name in each.options))
    for name in options:
        _coordinate(file, name, "method", [float(each.options.get(name, np.nan)) for each in candidates])
    for name, values in (grid.swept | grid.fixed).items():
        axis = study.quantity.axes[name]
        data = np.array(values, dtype=float if axis.integers_up_to is None else np.int64)
        file.create_variable(name, (name,) if data.ndim else (), data=data).attrs["long_name"] = axis.summary

    blocks = any(case.shape for case in grid.cases)
    shared = {"scale"} if blocks else {"scale", "reference", "reference_low"}
    descriptions = _DESCRIPTIONS | (_ELEMENTS if blocks else {}) | (_SHELL_ORDERS if grid.shell_orders else {})
    variables = {}
    for name, description in descriptions.items():
        skipped = int(name in shared)
        variables[name] = file.create_variable(
            name,
            dimensions[skipped:],
            _TYPES.get(name, np.float64),
            chunks=(1, *chunking.box)[skipped:],
            fletcher32=True,
        )
        variables[name].attrs["long_name"] = description
    if grid.shell_orders:
        file.dimensions["called_as"] = len(grid.shell_orders)
        _coordinate(file, "called_as", "called_as", list(grid.shell_orders))
        variables["scaled_error_by_order"] = file.create_variable(
            "scaled_error_by_order",
            (*dimensions, "called_as"),
            np.float64,
            chunks=(1, *chunking.box, len(grid.shell_orders)),
            fletcher32=True,
        )
        variables["scaled_error_by_order"].attrs["long_name"] = "scaled_error in each order of the shells"
    variables["status"].attrs["flag_values"] = np.array(list(Status), dtype=np.int8)
    variables["status"].attrs["flag_meanings"] = " ".join(status.name.lower() for status in Status)
    variables[METRICS[0]].attrs["comment"] = f"The scale is {study.quantity.scale_summary}."
    file.attrs.update(
        format_version=FORMAT_VERSION,
        study=study.name,
        quantity=study.quantity.name,
        config=study.description(),
        versions=json.dumps(study.versions),
        source_hash=study.source_hash,
        coordinates=" ".join(["family", "reference_digest", *options, *grid.fixed]),
    )
    return variables


def _coordinate(file: Any, name: str, dimension: str, values: list[Any]) -> None:
    kind = h5py.string_dtype() if isinstance(values[0], str) else np.float64
    file.create_variable(name, (dimension,), kind)[:] = np.array(values, dtype=kind)


def _digests(grid: Grid, chunk: Chunk, references: References) -> np.ndarray:
    """Per case, a sum of hashes of (position, reference), so that the chunking does not matter."""
    position = np.zeros(1, dtype=np.uint64)
    for part, size in zip(chunk[1:], grid.shape[1:], strict=True):
        position = (position[:, None] * np.uint64(size) + np.arange(part.start, part.stop, dtype=np.uint64)).ravel()
    sums = []
    for (high, _), scale in zip(references.blocks(grid.points(chunk)), references.scale, strict=True):
        bits = (np.column_stack([scale, high]) + 0.0).view(np.uint64)
        slots = position[:, None] * np.uint64(bits.shape[1]) + np.arange(bits.shape[1], dtype=np.uint64)
        sums.append(_mix(bits ^ _mix(slots + np.uint64(1))).sum(dtype=np.uint64))
    return np.array(sums)


def _mix(words: np.ndarray) -> np.ndarray:
    """The finishing step of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))
