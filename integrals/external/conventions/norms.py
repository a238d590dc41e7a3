"""Normalisation factors between a program's basis functions and ours.

Only closed forms are allowed, so that a wrong factor in the code cannot pass for a convention.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Kind, cartesian_powers

# `ijk!!` stands for (2i − 1)!! (2j − 1)!! (2k − 1)!! of the component x^i y^j z^k.
_TERMS = ("(2l-1)!!", "ijk!!", "4pi", "(2l+1)")


class Norm(NamedTuple):
    """A normalisation factor, stored as the powers of (2l−1)!!, ijk!!, 4π and (2l+1) under a square root."""

    shell_factorial: int = 0
    component_factorials: int = 0
    four_pi: int = 0
    multiplicity: int = 0

    def factors(self, kind: Kind) -> Floats:
        """The value of the normalisation factor for each component of a shell, in our order."""
        own = [1] * (2 * kind.l + 1) if kind.spherical else [_factorials(*ijk) for ijk in cartesian_powers(kind.l)]
        terms = ((_factorials(kind.l), factorials, 4 * math.pi, 2 * kind.l + 1) for factorials in own)
        return np.sqrt([_product(values, self) for values in terms])

    def text(self) -> str:
        if word := next((word for word, norm in WORDS.items() if norm == self), None):
            return word
        above, below = (
            [term for term, power in zip(_TERMS, self, strict=True) for _ in range(side * power)] for side in (1, -1)
        )
        return f"sqrt({' / '.join([' * '.join(above) or '1', *below])})"

    @classmethod
    def parse(cls, text: str, spherical: bool) -> "Norm":
        if text in WORDS:
            return cls() if spherical and text == "unit" else WORDS[text]
        term = "|".join(map(re.escape, _TERMS))
        plain = text.replace(" ", "").replace("4*pi", "4pi")
        if not re.fullmatch(rf"sqrt\((?:1|{term})(?:[*/](?:{term})){{0,12}}\)", plain) or (
            spherical and "ijk" in plain
        ):
            terms = ", ".join(name for name in _TERMS if not (spherical and "ijk" in name))
            raise ValueError(
                f"{text!r} is not a normalisation that we know; "
                f"give {', '.join(WORDS)}, or sqrt(…) of a product or quotient of {terms}"
            )
        return cls(*(plain.count(name) - 2 * plain.count(f"/{name}") for name in _TERMS))


WORDS = {"axis": Norm(), "unit": Norm(1, -1), "radial": Norm(four_pi=1, multiplicity=-1)}


def _factorials(*powers: int) -> int:
    return math.prod(math.prod(range(1, 2 * power, 2)) for power in powers)


def _product(terms: tuple[float, ...], powers: Norm) -> float:
    above, below = (
        math.prod(term ** max(side * power, 0) for term, power in zip(terms, powers, strict=True)) for side in (1, -1)
    )
    return above / below
