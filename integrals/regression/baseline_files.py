"""Baselines on disk: JSON in which each line is one row of a map, in correct digits."""

import json
import math
import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from integrals import files
from integrals.analysis.overview import Overview

FORMAT_VERSION = 1
# One epsilon. Smaller errors are all the same to a baseline, and so are errors above 1.
MOST_DIGITS = 15.7
_LEGEND = "correct digits, -log10(scaled_error); 9.5*3 is a run of three, x a failure, - outside the domain"


@dataclass(frozen=True)
class Baseline:
    """`digits[method][case]` is an array over the thinned axes: −inf where failed, NaN outside the domain."""

    grid: dict[str, Any]
    references: dict[str, str]
    digits: dict[str, dict[str, np.ndarray]]

    @classmethod
    def of(cls, overview: Overview) -> "Baseline":
        logarithms = (overview.by_order[..., 0] if overview.shell_orders else overview.errors["scaled_error"]).astype(
            float
        )
        digits = np.where(logarithms == np.inf, -np.inf, np.clip(-logarithms, 0, MOST_DIGITS).round(1) + 0.0)
        axes = {
            name: f"{len(values)} points from {values[0]!r} to {values[-1]!r}, hash {files.digest(repr(values))[:8]}"
            for name, values in overview.axes.items()
        }
        settings = json.loads(overview.attributes["config"])
        grid = {
            "axes": list(axes),
            **axes,
            **dict(sorted(overview.fixed.items())),
            **{key: value for key, value in settings.items() if key not in ("axes", "cases", "methods", "digits")},
            "cells": " x ".join(map(str, digits.shape[2:])),
        }
        return cls(
            grid,
            dict(zip(overview.cases, overview.reference_digests, strict=True)),
            {
                facts.label: {case: np.asarray(cells) for case, cells in zip(overview.cases, each, strict=True)}
                for facts, each in zip(overview.methods, digits, strict=True)
            },
        )


def write_baseline(path: Path, baseline: Baseline) -> None:
    digits = {label: {case: _rows(cells) for case, cells in cases.items()} for label, cases in baseline.digits.items()}
    document = {"format_version": FORMAT_VERSION, "legend": _LEGEND, **vars(baseline), "digits": digits}
    files.write_text(path, json.dumps(document, indent=0, ensure_ascii=False) + "\n")


def read_baseline(path: Path) -> Baseline:
    text = files.read_text(path)
    try:
        document = json.loads(text)
        version = document["format_version"]
        if version == FORMAT_VERSION:
            shape = [int(size) for size in re.findall(r"[0-9]+", document["grid"]["cells"])]
            digits = {
                label: {case: _cells(rows, shape) for case, rows in cases.items()}
                for label, cases in document["digits"].items()
            }
            return Baseline(document["grid"], dict(document["references"]), digits)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} is damaged ({type(error).__name__}: {error}); restore it, or accept anew") from None
    raise ValueError(f"{path} has the format version {version!r}, which needs a newer release")


def _rows(cells: np.ndarray) -> str | list[str]:
    rows = []
    for row in cells.reshape(-1, cells.shape[-1] if cells.ndim else 1):
        words = ("-" if np.isnan(value) else "x" if value < 0 else f"{value:g}" for value in row)
        runs = ((word, len(list(run))) for word, run in groupby(words))
        rows.append(" ".join(word if length == 1 else f"{word}*{length}" for word, length in runs))
    return rows[0] if len(set(rows)) == 1 else rows


def _cells(rows: str | list[str], shape: list[int]) -> np.ndarray:
    """A single string stands for every row."""
    values = []
    for word in " ".join([rows] * math.prod(shape[:-1]) if isinstance(rows, str) else rows).split():
        number, _, length = word.partition("*")
        value = {"-": np.nan, "x": -np.inf}[number] if number in ("-", "x") else float(number)
        values += [value] * min(int(length or 1), math.prod(shape) + 1)
    return np.array(values).reshape(shape)
