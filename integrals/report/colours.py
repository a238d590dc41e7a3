"""Gives each method one colour, which it keeps in every plot."""

import colorsys
from collections.abc import Sequence
from itertools import count

from integrals.sweep.overview import MethodFacts

FAILURE = "#e8590c"
# The colours of Okabe and Ito, then those of Tol. Both sets are safe for colour-blind readers.
_PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255")
_GOLDEN_TURN = 0.381966


def colours_of(studies: Sequence[Sequence[MethodFacts]]) -> dict[str, str]:
    """Choose a colour for each method's name and for each of its labels, from the methods of every study.

    Names that meet in a study differ in colour. The variants of one name run from a light to a dark shade of it.
    """
    names = [{facts.family for facts in methods} for methods in studies]
    every = {facts.label: facts for methods in studies for facts in methods}
    numbers: dict[str, int] = {}
    for name in dict.fromkeys(facts.family for facts in every.values()):
        taken = {numbers.get(other) for together in names if name in together for other in together}
        numbers[name] = next(number for number in count() if number not in taken)
    colours = {name: _numbered(number) for name, number in numbers.items()}
    for name in numbers:
        variants = [facts for facts in every.values() if facts.family == name != facts.label]
        variants.sort(key=lambda facts: facts.curve or ("", "", 0))
        for rank, facts in enumerate(variants):
            colours[facts.label] = _shade(colours[name], rank / (len(variants) - 1)) if variants[1:] else colours[name]
    return colours


def _numbered(number: int) -> str:
    return _PALETTE[number] if number < len(_PALETTE) else _written(number * _GOLDEN_TURN, 0.4, 0.5)


def _shade(colour: str, darkness: float) -> str:
    hue, _, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(colour[1:])))
    return _written(hue + 0.08 * (darkness - 0.5), 0.8 - 0.62 * darkness, min(saturation, 0.8))


def _written(hue: float, lightness: float, saturation: float) -> str:
    return "#" + bytes(round(255 * part) for part in colorsys.hls_to_rgb(hue % 1, lightness, saturation)).hex()
