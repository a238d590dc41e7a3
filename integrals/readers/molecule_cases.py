"""Numbers the blocks of a molecule, and chooses a study's cases among them: all, a seeded sample, or named ones."""

import math
import random
from collections.abc import Sequence
from typing import TYPE_CHECKING

from integrals.core import checks
from integrals.core.cases import Reading
from integrals.readers.geometry.atoms import Atom, described
from integrals.readers.geometry.records import Geometry
from integrals.readers.geometry_files import read_geometry

if TYPE_CHECKING:
    from integrals.readers.molecule_keys import MoleculeKeys

MOLECULE_KEYS = ("molecule", "units", "frame", "cases", "sample", "seed")
MAX_SAMPLE = 1_000_000


def geometry_of(settings: "MoleculeKeys") -> Geometry:
    with checks.blaming("molecule"):
        return read_geometry(settings.molecule_file, settings.units, settings.frame)


def atoms_of(settings: "MoleculeKeys") -> list[Atom]:
    return geometry_of(settings).atoms


def reading_of(settings: "MoleculeKeys", functions: str, cautions: Sequence[str] = ()) -> Reading:
    atoms, own, *_ = geometry_of(settings)
    return Reading(f"{settings.molecule_file.name}: {described(atoms)}; {functions}", (*own, *cautions))


def triangle_size(side: int) -> int:
    return side * (side + 1) // 2


def in_triangle(rank: int) -> tuple[int, int]:
    """Return the pair of indices i ≤ j that has the position `rank` in a packed triangle."""
    j = (math.isqrt(8 * rank + 1) - 1) // 2
    return rank - triangle_size(j), j


def rank_in_triangle(first: int, second: int) -> int:
    return triangle_size(max(first, second)) + min(first, second)


def named_cases(settings: "MoleculeKeys") -> list[str] | None:
    if settings.cases is not None:
        if not settings.cases:
            raise ValueError("cases: list at least one, or remove the key to have the cases taken from the molecule")
        for key in ("sample", "seed"):
            if getattr(settings, key) is not None:
                raise ValueError(f"{key}: `cases` already says which blocks to take; keep one of the two")
    return settings.cases


def index_of(kind: str, name: str, names: Sequence[str]) -> int:
    lowered = [known.lower() for known in names]
    if name.strip().lower() not in lowered:
        raise ValueError(checks.unknown(kind, name, names))
    return lowered.index(name.strip().lower())


def rank_of(label: str, shells: Sequence[str]) -> int:
    """Return the position in the packed triangle of the shell pair that a label such as "O1.2p-H2.1s" names."""
    ranks = [index_of("shell", name, shells) for name in label.split("-")]
    if len(ranks) != 2:
        raise ValueError(f"{label!r} must name 2 shells, such as '{shells[0]}-{shells[0]}'")
    return rank_in_triangle(*ranks)


def sampled(total: int, settings: "MoleculeKeys", default: int) -> Sequence[int]:
    """Choose a seeded random sample of the block numbers below `total`, as the key `sample` asks, in rising order."""
    if settings.sample == "all" and total > MAX_SAMPLE:
        raise ValueError(
            f"sample: `all` would be {total:,} blocks, and a study holds at most {MAX_SAMPLE:,}; give a number"
        )
    wanted = total if settings.sample == "all" else settings.sample or default
    if total <= wanted:
        return range(total)
    # Only random() keeps its sequence across Python's versions.
    generator, chosen = random.Random(settings.seed or 0), set[int]()
    while len(chosen) < wanted:
        chosen.add(int(generator.random() * total))
    return sorted(chosen)


def atom_of(shell: str) -> str:
    """Return the atom in the label of a molecule's shell, such as O1 for O1.2p."""
    return shell.partition(".")[0]
