"""The cases of a Gaussian study of a molecule. Of the blocks that symmetry makes equal, only one becomes a case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from integrals.core import checks
from integrals.core.cases import Case, Reading
from integrals.core.shells import MAX_GAUSSIAN_L, shell_size
from integrals.gaussian.cases import STAND_IN, Layout, basis_keys, case_of
from integrals.gaussian.keys import GaussianKeys
from integrals.gaussian.operators import MAX_MULTIPOLE_ORDER, Operator
from integrals.readers.geometry.atoms import atom_labels
from integrals.readers.molecule_cases import (
    atoms_of,
    in_triangle,
    index_of,
    named_cases,
    rank_in_triangle,
    reading_of,
    sampled,
    triangle_size,
)
from integrals.readers.molecules import Cores, GaussianBasis

# By the number of shells in a block.
_MOST_BLOCKS = {2: 20_000, 3: 5000, 4: 1000}


def bases_of(operator: Operator, settings: GaussianKeys) -> list[GaussianBasis]:
    """Return the basis set from which each shell of a block is taken: the orbital basis or the auxiliary one."""
    atoms, keys, found = atoms_of(settings), basis_keys(operator, settings), {}
    for key in dict.fromkeys(keys):
        with checks.blaming(key):
            if not settings.basis_set(key):
                raise ValueError("a molecule needs a basis set: a name such as cc-pVDZ, or a file")
            found[key] = GaussianBasis.of(
                atoms,
                settings.basis_set(key),
                True if settings.spherical is None else settings.spherical,
                key != "basis",
            )
    if len(keys) == 3 and not settings.auxiliary_basis:
        raise ValueError(
            "auxiliary_basis: three-centre integrals need an auxiliary basis set; "
            "give a name such as cc-pVDZ-RIFIT, or a file"
        )
    return [found[key] for key in keys]


class _Numbering:
    """Numbers the distinct blocks of a molecule. Blocks that an exchange of shells or of electrons
    relates count once."""

    def __init__(self, operator: Operator, bases: Sequence[GaussianBasis]) -> None:
        self._labels = [list(basis.kinds) for basis in bases]
        # Without a symmetry, the two shells are counted like those of two unlike electrons.
        self._by_side = operator.by_electron if operator.exchange_sign else lambda shells: [[shell] for shell in shells]
        sides = self._by_side(self._labels)
        sizes = [triangle_size(len(own[0])) if own[1:] else len(own[0]) for own in sides]
        self._are_alike = len(operator.electrons) == 2 and len(sides[0]) == len(sides[1])
        self._inner = (*sizes, 1)[1]
        self.count = triangle_size(sizes[0]) if self._are_alike else sizes[0] * self._inner

    def labels(self, rank: int) -> list[str]:
        ranks = in_triangle(rank) if self._are_alike else divmod(rank, self._inner)
        sides = zip(self._by_side(self._labels), ranks, strict=False)
        indices = [index for own, place in sides for index in (in_triangle(place) if own[1:] else [place])]
        return [labels[index] for labels, index in zip(self._labels, indices, strict=True)]

    def rank(self, block: str) -> int:
        names = block.split("-")
        if len(names) != len(self._labels):
            raise ValueError(f"{block!r} must name {len(self._labels)} shells, such as {'-'.join(self.labels(0))!r}")
        indices = [index_of("shell", name, labels) for name, labels in zip(names, self._labels, strict=True)]
        first, second, *_ = (
            *(rank_in_triangle(*own) if own[1:] else own[0] for own in self._by_side(indices)),
            0,
        )
        return rank_in_triangle(first, second) if self._are_alike else first * self._inner + second


def cores_of(settings: GaussianKeys, by_default: bool = False) -> Cores:
    """Place the study's core potentials on its molecule. With `by_default`, those of its basis set need no key."""
    atoms = atoms_of(settings)
    with checks.blaming("core_potential" if settings.core_potential else "basis"):
        cores = Cores.of(atoms, settings.source_of_potentials(by_default))
        if (settings.core_potential or by_default) and not cores.by_element:
            raise ValueError("this basis set or file has no core potential for any atom of the molecule")
    return cores


def nuclei_of(settings: GaussianKeys) -> dict[str, tuple[int, tuple[float, ...]]]:
    """Return the charge and the position of each nucleus by its label. A core potential lowers the charge."""
    atoms = atoms_of(settings)
    every = zip(atom_labels(atoms), cores_of(settings).charges, atoms, strict=True)
    return {label: (charge, atom.position) for label, charge, atom in every if atom.charge}


def cases(operator: Operator, settings: GaussianKeys, derivative: int, order: int | None) -> list[Case]:
    if operator.of_order and order is None:
        raise ValueError(f"order: give the order of the multipole, from 0 to {MAX_MULTIPOLE_ORDER}")
    bases, nuclei = bases_of(operator, settings), nuclei_of(settings)
    if operator.has_nucleus and not nuclei:
        raise ValueError("molecule: it has only ghost atoms, and so no nucleus")
    has_cartesian_scale = settings.scale == "cartesian" and settings.spherical is not False
    layout = Layout((), (), order, derivative, has_cartesian_scale=has_cartesian_scale)
    places = {"": replace(layout, positions=((0.0, 0.0, 0.0),) if operator.position else ())}
    if settings.nuclei == "sum":
        charges, positions = zip(*nuclei.values(), strict=True)
        places = {"@all": replace(layout, positions=positions, charges=charges)}
    elif operator.has_nucleus:
        places = {f"@{name}": replace(layout, positions=(position,)) for name, (_, position) in nuclei.items()}
    return cases_at(operator, settings, bases, places)


def cases_at(
    operator: Operator, settings: GaussianKeys, bases: Sequence[GaussianBasis], places: Mapping[str, Layout]
) -> list[Case]:
    """Build the chosen blocks for each of the `places`, which has the layout without shells for each label's ending."""
    shell_of = cache(lambda at, label: bases[at].shell(label) if bases[at].kinds[label].l <= MAX_GAUSSIAN_L else None)
    numbering, endings, found = _Numbering(operator, bases), list(places), []
    # Each order of derivative makes a block about ten times as large.
    most = _MOST_BLOCKS[len(bases)] // 4 ** places[endings[0]].derivative
    for rank in _ranks(numbering, settings, endings, most):
        labels, ending = numbering.labels(rank // len(places)), endings[rank % len(places)]
        shells, layout = [shell_of(at, label) for at, label in enumerate(labels)], places[ending]
        placed = replace(layout, positions=(*((shell or STAND_IN).center for shell in shells), *layout.positions))
        found.append(case_of(operator, "-".join(labels) + ending, shells, placed, operator.orders_to_call))
    return found


def count(operator: Operator, settings: GaussianKeys) -> int:
    """Count the molecule's distinct blocks for one nucleus or origin."""
    return _Numbering(operator, bases_of(operator, settings)).count


def _ranks(numbering: _Numbering, settings: GaussianKeys, nuclei: list[str], most: int) -> Sequence[int]:
    """List the numbers of the cases to compute: those that the config names, or else all or a random sample.

    A case's number is its block's number times the number of nuclei, plus the index of its nucleus.
    """
    labels, ranks = named_cases(settings), []
    if labels is None:
        return sampled(numbering.count * len(nuclei), settings, most)
    with checks.blaming("cases"):
        for label in labels:
            block, at, nucleus = label.partition("@")
            first = numbering.rank(block) * len(nuclei)
            within = [index_of("nucleus", at + nucleus, list(filter(None, nuclei)))] if at else range(len(nuclei))
            ranks += [first + nucleus_index for nucleus_index in within]
    return ranks


def reading(operator: Operator, settings: GaussianKeys, cores: Cores, most_l: int) -> Reading:
    bases = dict(zip(basis_keys(operator, settings), bases_of(operator, settings), strict=True))
    forms = {None: "spherical", True: "spherical", False: "Cartesian"}
    form = f"({settings.spherical})" if isinstance(settings.spherical, str) else forms[settings.spherical]
    words, cautions = [], cores.cautions
    for basis in bases.values():
        words.append(f"{basis.title}, {sum(shell_size(*kind) for kind in basis.kinds.values()):,} {form} functions")
        cautions += basis.cautions(cores.by_element)
        if beyond := basis.beyond(most_l):
            cautions.append(
                f"{basis.title}: {beyond}; blocks with these shells are not judged, and count as outside the domain"
            )
    return reading_of(settings, "; ".join(filter(None, ["; auxiliary ".join(words), cores.in_words])), cautions)
