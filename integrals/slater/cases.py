"""The cases of Slater overlaps: pairs of orbitals that a study names, or the pairs of a molecule."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.cases import Case, Reading
from integrals.core.checks import Floats
from integrals.core.quantity import parse_cases, second_value
from integrals.core.shells import bond_name, parse_aligned_pair, parse_orbital, shell_traits
from integrals.readers import molecule_cases
from integrals.readers.molecules import SlaterShell, slater_shells
from integrals.slater.keys import SlaterKeys

ZETA = ("zeta", "zeta_a", "zeta_b")
_MOST_PAIRS = 20_000

Numbers = dict[str, int]


class Pair(NamedTuple):
    """The `data` of a Slater case: its quantum numbers, and the inputs that a molecule or a geometry fixes."""

    numbers: Numbers
    fixed: dict[str, Any]


def shells_of(keys: SlaterKeys) -> dict[str, SlaterShell]:
    """Build the Slater shells of a study's molecule by label, from the config key `slater_exponents`."""
    atoms = molecule_cases.atoms_of(keys)
    with checks.blaming("slater_exponents"):
        return slater_shells(atoms, keys.slater_exponents or {})


def of_bonds(keys: SlaterKeys) -> list[Case]:
    """Build the cases of a `slater_overlap` study: one for each pair of orbitals and bond type (σ, π, …)."""
    if keys.molecule:
        return _of_molecule(keys, _bonds_of_pair)
    keys.allow_only(["cases"], "slater_overlap without a molecule")
    names = ("n_a", "l_a", "n_b", "l_b", "m")
    return parse_cases(
        keys, lambda label: Case(label, Pair(dict(zip(names, parse_aligned_pair(label), strict=True)), {})), "2p-3d-pi"
    )


def _bonds_of_pair(label: str, numbers: Numbers, zetas: dict[str, Any], step: list[float]) -> list[Case]:
    fixed = zetas | {"distance": math.sqrt(math.fsum(x * x for x in step))}
    bonds = range(min(numbers["l_a"], numbers["l_b"]) + 1)
    return [Case(f"{label}-{bond_name(m)}", Pair(numbers | {"m": m}, fixed)) for m in bonds]


def of_blocks(keys: SlaterKeys) -> list[Case]:
    """Build the cases of a `slater_block` study: one for each pair of shells."""
    if keys.molecule:
        return _of_molecule(
            keys, lambda label, numbers, zetas, step: [_block(label, numbers, zetas | {"displacement": step})]
        )
    keys.allow_only(["cases", "geometry"], "slater_block without a molecule")
    a, b = keys.positions([(0.0, 0.0, 0.0), (2 / 7, -3 / 7, 6 / 7)])

    def parse(label: str) -> Case:
        if label.count("-") != 1:
            raise ValueError(f"{label!r} must be two orbitals, such as '2p-3d'")
        (n_a, l_a), (n_b, l_b) = map(parse_orbital, label.split("-"))
        return _block(label, {"n_a": n_a, "l_a": l_a, "n_b": n_b, "l_b": l_b}, {"direction": np.subtract(b, a)})

    return parse_cases(keys, parse, "2p-3d")


def _block(label: str, numbers: Numbers, fixed: dict[str, Any]) -> Case:
    return Case(label, Pair(numbers, fixed), (2 * numbers["l_a"] + 1, 2 * numbers["l_b"] + 1))


def _of_molecule(keys: SlaterKeys, of_pair: Callable[..., list[Case]]) -> list[Case]:
    """Build the cases for a molecule's shell pairs: those that the study names, or else all or a sample of them.

    `of_pair` builds the cases of two shells from their label, quantum numbers, exponents and displacement.
    """
    keys.allow_only([*molecule_cases.MOLECULE_KEYS, "slater_exponents"], "a molecule's Slater overlaps")
    shells, named = shells_of(keys), molecule_cases.named_cases(keys)
    labels = list(shells)

    def cases_of(rank: int) -> list[Case]:
        first, second = (labels[index] for index in molecule_cases.in_triangle(rank))
        a, b = shells[first], shells[second]
        numbers, zetas = {"n_a": a.n, "l_a": a.l, "n_b": b.n, "l_b": b.l}, {"zeta_a": a.zeta, "zeta_b": b.zeta}
        cases = of_pair(f"{first}-{second}", numbers, zetas, np.subtract(b.center, a.center).tolist())
        return [replace(case, shell_orders=("ab", "ba")) for case in cases]

    if named is None:
        ranks = molecule_cases.sampled(molecule_cases.triangle_size(len(labels)), keys, _MOST_PAIRS)
        return [case for rank in ranks for case in cases_of(rank)]
    chosen = []
    with checks.blaming("cases"):
        for label in named:
            parts = label.split("-", 2)
            cases = cases_of(molecule_cases.rank_of("-".join(parts[:2]), labels))
            bonds = [bond for case in cases for bond in case.label.split("-")[2:]]
            chosen += [cases[molecule_cases.index_of("bond type", parts[2], bonds)]] if parts[2:] else cases
    return chosen


def arguments(case: Case, axes: Mapping[str, Floats]) -> Arguments:
    """Return the batch of arguments for a Slater case at the given axis values. A molecule's case has no axes."""
    numbers, fixed = case.data
    if not axes:
        return numbers | {name: np.array([value]) for name, value in fixed.items()}
    zetas = {"zeta_a": axes["zeta_a"], "zeta_b": second_value(axes, *ZETA)}
    if "direction" in fixed:
        return numbers | zetas | {"displacement": np.outer(axes["distance"], fixed["direction"]) + 0.0}
    return numbers | zetas | {"distance": axes["distance"]}


def traits(case: Case) -> list[str]:
    """Describe a Slater case by phrases such as "d orbitals" or "pi bonds", which group cases in findings."""
    numbers = case.data.numbers
    words = shell_traits([numbers["l_a"], numbers["l_b"]], "orbitals")
    words += [f"{case.label.rpartition('-')[2].lower()} bonds"] if "m" in numbers else []
    words += ["m > 0"] if numbers.get("m") else []
    return words + [f"n ≥ {n}" for n in range(2, max(numbers["n_a"], numbers["n_b"]) + 1)]


def reading(keys: SlaterKeys) -> Reading:
    """Summarise for the user how a study's molecule was read, with its number of Slater functions."""
    if not keys.molecule:
        return Reading()
    functions = sum(2 * shell.l + 1 for shell in shells_of(keys).values())
    return molecule_cases.reading_of(keys, f"Slater orbitals, {functions:,} functions")
