"""The cases of a Gaussian quantity: blocks of primitives, of a basis set's shells, or of a molecule."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from integrals.core import checks
from integrals.core.quantity import Case, Reading, Settings
from integrals.core.shells import LETTERS, MAX_GAUSSIAN_L, MAX_REPULSION_L, Shell, checked_shells, shell_size
from integrals.gaussian.operators import Operator
from integrals.readers import elements
from integrals.readers.basis.sets import element_basis
from integrals.readers.geometry.atoms import atom_labels
from integrals.readers.molecule_cases import (
    MOLECULE_KEYS,
    PAIR_ORDERS,
    QUARTET_ORDERS,
    atoms_of,
    in_triangle,
    index_of,
    named_cases,
    rank_of,
    reading_of,
    sampled,
    triangle_size,
)
from integrals.readers.molecules import GaussianBasis, core_cautions

Positions = tuple[tuple[float, ...], ...]

_MOST_PAIRS, _MOST_QUARTETS = 20_000, 1000
_STAND_IN = Shell(0, 1.0, 1.0, (0, 0, 0))


class Layout(NamedTuple):
    """The shells, and the positions of their centres followed by the nucleus or origin."""

    shells: tuple[Shell, ...]
    positions: Positions


class WithAllNuclei(NamedTuple):
    """The positions end with those of the nuclei."""

    shells: tuple[Shell, ...]
    positions: Positions
    charges: tuple[int, ...]


class WithCartesianScale(NamedTuple):
    """The last field tells its stored references from those of a plain layout."""

    shells: tuple[Shell, ...]
    positions: Positions
    scale: str = "cartesian"


def named(operator: Operator, label: str, settings: Settings, positions: Positions) -> Case:
    parts, count = label.split("-"), len(operator.shells)
    spherical = parts.pop().lower() == "spherical" if parts[-1].lower() in ("spherical", "cartesian") else None
    if len(parts) != count:
        raise ValueError(f"{label!r} must name {count} shells, such as {'-'.join('pdsp'[:count])!r}")
    spherical = bool(settings.spherical) if spherical is None else spherical
    if settings.basis:
        case = _case(operator, label, [_of_basis(part, settings, spherical) for part in parts], positions)
    else:
        shells = {name: _primitive(part, spherical) for name, part in zip(operator.shells, parts, strict=True)}
        case = _case(operator, label, checked_shells(**shells), positions)
    return replace(case, data=WithCartesianScale(*case.data)) if spherical and settings.scale == "cartesian" else case


def _primitive(name: str, spherical: bool) -> Shell:
    """An axis sets its exponent."""
    letters = list(LETTERS[: MAX_GAUSSIAN_L + 1])
    if name.lower() not in letters:
        raise ValueError(checks.unknown("shell", name, letters) + "; a shell such as O.2p needs `basis:`")
    return Shell(letters.index(name.lower()), 1.0, 1.0, (0, 0, 0), spherical)


def _of_basis(name: str, settings: Settings, spherical: bool) -> Shell | None:
    element, dot, label = name.partition(".")
    if not (dot and settings.basis):
        raise ValueError(f"with a basis set, name each shell by element and label, such as O.2p, not {name!r}")
    found = element_basis(settings.basis, elements.atomic_number(element))
    if label.lower() not in found.ls:
        raise ValueError(checks.unknown(f"shell of {element}", label, found.ls))
    shell = found.shells.get(label.lower())
    return shell and Shell(shell.l, shell.exponents, shell.coefficients, shell.center, spherical)


def _highest_l(operator: Operator) -> int:
    return MAX_REPULSION_L if len(operator.shells) == 4 else MAX_GAUSSIAN_L


def _case(operator: Operator, label: str, shells: Sequence[Shell | None], positions: Positions) -> Case:
    """A shell whose l is beyond any limit is None."""
    within = tuple(shell for shell in shells if shell and shell.l <= _highest_l(operator))
    is_outside = len(within) < len(shells)
    layout = Layout((_STAND_IN,) * len(shells) if is_outside else within, positions)
    return Case(
        label, layout, (*operator.leading_shape, *(shell.size for shell in layout.shells)), is_outside=is_outside
    )


def basis_of(settings: Settings) -> GaussianBasis:
    atoms = atoms_of(settings)
    with checks.blaming("basis"):
        if not settings.basis:
            raise ValueError("a molecule needs a basis set: a name such as cc-pVDZ, or a file")
        return GaussianBasis.of(atoms, settings.basis, settings.spherical is not False)


def of_molecule(operator: Operator, settings: Settings) -> list[Case]:
    has_nucleus, quartets = bool(operator.position) and operator.is_coulomb, len(operator.shells) == 4
    keys = (*MOLECULE_KEYS, "basis", "spherical", *["nuclei"] * has_nucleus)
    settings.allow_only(*keys, where="a molecule's Gaussian shells")
    atoms, basis = atoms_of(settings), basis_of(settings)
    nuclei = {name: atom for name, atom in zip(atom_labels(atoms), atoms, strict=True) if atom.charge}
    if has_nucleus and not nuclei:
        raise ValueError("molecule: it has only ghost atoms, and so no nucleus")
    places: list[tuple[str, Any]] = [("", ((0.0, 0.0, 0.0),) if operator.position else ())]
    if settings.nuclei == "sum":
        places = [("@all", tuple(atom.position for atom in nuclei.values()))]
    elif has_nucleus:
        places = [(f"@{name}", (atom.position,)) for name, atom in nuclei.items()]
    every, charges, found = list(basis.kinds), tuple(atom.charge for atom in nuclei.values()), []
    shell_of = cache(lambda label: basis.shell(label) if basis.kinds[label].l <= MAX_GAUSSIAN_L else None)
    for rank in _ranks(operator, settings, every, [suffix for suffix, _ in places]):
        ranks = in_triangle(rank) if quartets else (rank // len(places),)
        labels = [every[index] for each in ranks for index in in_triangle(each)]
        shells, (suffix, place) = list(map(shell_of, labels)), places[rank % len(places)]
        case = _case(
            operator, "-".join(labels) + suffix, shells, (*((each or _STAND_IN).center for each in shells), *place)
        )
        data = WithAllNuclei(case.data.shells, case.data.positions, charges) if settings.nuclei == "sum" else case.data
        found.append(replace(case, data=data, shell_orders=QUARTET_ORDERS if quartets else PAIR_ORDERS))
    return found


def _ranks(operator: Operator, settings: Settings, shells: list[str], nuclei: list[str]) -> Sequence[int]:
    """Blocks are counted through the triangle, and within it through the nuclei."""
    labels, pairs, ranks = named_cases(settings), triangle_size(len(shells)), []
    if labels is None and len(operator.shells) == 4:
        return sampled(triangle_size(pairs), settings, _MOST_QUARTETS)
    if labels is None:
        return sampled(pairs * len(nuclei), settings, _MOST_PAIRS)
    with checks.blaming("cases"):
        for label in labels:
            block, at, nucleus = label.partition("@")
            first = rank_of(block, shells, len(operator.shells)) * len(nuclei)
            within = [index_of("nucleus", at + nucleus, list(filter(None, nuclei)))] if at else range(len(nuclei))
            ranks += [first + each for each in within]
    return ranks


def reading(operator: Operator, settings: Settings) -> Reading:
    if not settings.basis:
        return Reading()
    if not settings.molecule:
        symbols = re.findall(r"(\w+)\.", " ".join(settings.cases or ()))
        numbers = dict.fromkeys(map(elements.atomic_number, symbols))
        return Reading("", tuple(core_cautions({number: element_basis(settings.basis, number) for number in numbers})))
    basis = basis_of(settings)
    count, beyond = sum(shell_size(*kind) for kind in basis.kinds.values()), basis.beyond(_highest_l(operator))
    cautions = [*basis.cautions, *[f"{basis.title}: {beyond}; such blocks count as outside the domain"] * bool(beyond)]
    family = "Cartesian" if settings.spherical is False else "spherical"
    return reading_of(settings, basis.title, f"{count:,} {family} functions", cautions)
