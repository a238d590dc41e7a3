"""The pairs and quartets of a molecule's shells, all of them or a seeded sample."""

import math
import random
from collections.abc import Sequence

from integrals import checks, molecules
from integrals.molecules import Atom
from integrals.quantities.base import Settings

PAIR_ORDERS = ("ab", "ba")
QUARTET_ORDERS = ("abcd", "bacd", "abdc", "badc", "cdab", "dcab", "cdba", "dcba")


def atoms_of(settings: Settings) -> list[Atom]:
    assert settings.molecule is not None
    with checks.blaming("molecule"):
        return molecules.read_xyz(settings.molecule)


def triangle_size(side: int) -> int:
    return side * (side + 1) // 2


def in_triangle(rank: int) -> tuple[int, int]:
    """The pair i ≤ j with this rank."""
    j = (math.isqrt(8 * rank + 1) - 1) // 2
    return rank - triangle_size(j), j


def sampled(total: int, settings: Settings, default: int) -> Sequence[int]:
    """Ranks below `total`, in order."""
    wanted = settings.sample or default
    if total <= wanted:
        return range(total)
    # Only random() keeps its sequence across Python's versions.
    generator, chosen = random.Random(settings.seed or 0), set[int]()
    while len(chosen) < wanted:
        chosen.add(int(generator.random() * total))
    return sorted(chosen)
