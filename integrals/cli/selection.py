"""The flags with which `integrals figure` and `integrals probe` choose a part of a study."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from integrals.study.config import Config
from integrals.study.results import StudyResults
from integrals.study.schema import METRICS


def declare_study(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", type=str.strip, help="the name of a study in the config")


def declare_place(parser: ArgumentParser, help_for_place: str, help_for_metric: str) -> None:
    parser.add_argument("--at", nargs="+", action="extend", default=[], metavar="AXIS=VALUE", help=help_for_place)
    parser.add_argument("--metric", choices=METRICS, default="scaled_error", help=help_for_metric)


def ranges_of(words: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Read the words after --at, each AXIS=VALUE or AXIS=LOW:HIGH, as the lowest and highest value of each axis."""
    ranges = {}
    for word in words:
        name, _, text = word.partition("=")
        try:
            low, high = map(float, text.split(":") if ":" in text else [text, text])
        except ValueError:
            raise ValueError(f"--at: write AXIS=VALUE or AXIS=LOW:HIGH, such as distance=2.5, not {word!r}") from None
        if not low <= high:
            raise ValueError(f"--at: {word!r} holds no number; write the lower end of a range first")
        if name in ranges:
            raise ValueError(f"--at: the axis {name} is given twice")
        ranges[name] = low, high
    return ranges


def finished_map(config: Config, study: str) -> Path:
    """Return the path of a study's map. Raise a ValueError if the config has no such study, or it has not been run."""
    path = StudyResults(config.study(study), config).map
    if not path.exists():
        raise ValueError(f"the study {study} has no map at {path} yet; `integrals run` makes it")
    return path
