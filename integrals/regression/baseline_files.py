"""Reads and writes baseline files: JSON in which each line is one row of a map, given in scaled digits."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from integrals.core import files
from integrals.regression.guards import Box

FORMAT_VERSION = 3
_LEGEND = {
    "digits": "-log10(scaled_error); 9.5*3 is a run of three, x a failure, - outside the domain",
    "noise": "the digits that rounding noise leaves; . no fewer than the cell has, - not measured",
    "guards": "boxes of grid indices, both ends included, in which every point has at least 6 digits",
    "failed": "the number of failed points in a thinned map",
}
_CELLS_TO_A_LINE = 64
_SIGNS = {"-": np.nan, "x": -np.inf, ".": np.inf}

Entry = TypeVar("Entry")
Converted = TypeVar("Converted")
ByMethodAndCase = dict[str, dict[str, Entry]]


@dataclass(frozen=True)
class Baseline:
    """A study's accepted errors. `digits` and `noise` hold arrays of the shape (*thinned axes, shell order).

    Format 1 has only the first shell order. Formats 1 and 2 measure a Gaussian block's errors on one scale for the
    whole block, and then `has_block_scale` is set.
    """

    grid: dict[str, Any]
    references: dict[str, str]
    shell_orders: list[str]
    digits: ByMethodAndCase[np.ndarray]
    noise: ByMethodAndCase[np.ndarray] = field(default_factory=dict)
    guards: ByMethodAndCase[list[Box]] = field(default_factory=dict)
    failed: dict[str, int] = field(default_factory=dict)
    has_block_scale: bool = False


def write_baseline(path: Path, baseline: Baseline) -> None:
    def rows(cells: np.ndarray) -> str | list[str]:
        return _rows(cells if baseline.shell_orders else cells[..., 0])

    document = {
        "format_version": 2 if baseline.has_block_scale else FORMAT_VERSION,
        "legend": _LEGEND,
        **{name: value for name, value in vars(baseline).items() if name != "has_block_scale"},
        "digits": _converted(rows, baseline.digits),
        "noise": _converted(rows, baseline.noise),
        "guards": _converted(_box_lines, baseline.guards),
    }
    files.write_text(path, json.dumps(document, indent=0, ensure_ascii=False) + "\n")


def read_baseline(path: Path) -> Baseline:
    text = files.read_text(path)
    try:
        document = json.loads(text)
        version = document["format_version"]
        if version == 1:
            return _parsed(document | {"shell_orders": [], "noise": {}, "guards": {}})
        if version in (2, FORMAT_VERSION):
            return _parsed(document)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(
            f"{path} is damaged ({type(error).__name__}: {error}); "
            "restore it, or record a new baseline with `integrals accept`"
        ) from None
    raise ValueError(f"{path} has the format version {version!r}, which needs a newer release of Integral Atlas")


def _parsed(document: dict[str, Any]) -> Baseline:
    shape, orders = [int(size) for size in re.findall(r"[0-9]+", document["grid"]["cells"])], document["shell_orders"]

    def cells(rows: str | list[str]) -> np.ndarray:
        return _cells(rows, [*shape, len(orders)] if orders else shape).reshape(*shape, -1)

    return Baseline(
        document["grid"],
        dict(document["references"]),
        list(orders),
        _converted(cells, document["digits"]),
        _converted(cells, document["noise"]),
        _converted(lambda lines: _boxes(lines, len(shape)), document["guards"]),
        {label: int(count) for label, count in document.get("failed", {}).items()},
        has_block_scale=document["format_version"] < 3,
    )


def _converted(convert: Callable[[Entry], Converted], entries: ByMethodAndCase[Entry]) -> ByMethodAndCase[Converted]:
    return {label: {case: convert(entry) for case, entry in cases.items()} for label, cases in entries.items()}


def _rows(cells: np.ndarray) -> str | list[str]:
    """Encode a case's cells as lines of text. A long row is split over several lines, so a diff shows
    where it changed."""
    rows = cells.reshape(-1, cells.shape[-1] if cells.ndim else 1)
    whole, *others = set(map(_line, rows))
    if not others and whole.count(" ") < _CELLS_TO_A_LINE:
        return whole
    return [
        _line(row[start : start + _CELLS_TO_A_LINE]) for row in rows for start in range(0, len(row), _CELLS_TO_A_LINE)
    ]


def _line(cells: np.ndarray) -> str:
    signs = {f"{value:g}": sign for sign, value in _SIGNS.items()}
    words = (signs.get(word := f"{value:g}", word) for value in cells)
    runs = ((word, len(list(run))) for word, run in groupby(words))
    return " ".join(word if length == 1 else f"{word}*{length}" for word, length in runs)


def _cells(rows: str | list[str], shape: list[int]) -> np.ndarray:
    """Decode lines of text into an array of cells with this shape. A single string is repeated for every row."""
    values = []
    for word in " ".join([rows] * math.prod(shape[:-1]) if isinstance(rows, str) else rows).split():
        number, _, length = word.partition("*")
        value = _SIGNS[number] if number in _SIGNS else float(number)
        values += [value] * min(int(length or 1), math.prod(shape) + 1)
    return np.array(values).reshape(shape)


def _box_lines(boxes: list[Box]) -> list[str]:
    words = [",".join(f"{part.start}-{part.stop - 1}" for part in box) for box in boxes]
    return [" ".join(words[start : start + 8]) for start in range(0, len(words), 8)]


def _boxes(lines: list[str], dimensions: int) -> list[Box]:
    ends = (np.array(re.split("[-,]", word), int).reshape(dimensions, 2) for word in " ".join(lines).split())
    return [tuple(slice(first, last + 1) for first, last in box.tolist()) for box in ends]
