"""Puts into words the convention that a program's file follows, and where it departs from its format's own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from integrals.analysis.programs.basis import ProgramBasis
from integrals.analysis.wording import phrases
from integrals.core.shells import LETTERS, Kind
from integrals.external.conventions import keys
from integrals.external.conventions.components import components
from integrals.external.conventions.convention import Convention
from integrals.external.conventions.norms import WORDS, Norm
from integrals.external.conventions.programs import programs

_NORMS_IN_WORDS = {
    WORDS["axis"]: "all components have the factor that gives x^l the norm 1",
    WORDS["unit"]: "every component has the norm 1",
    WORDS["radial"]: "only the radial part is normalised",
}
# How the writers of Molden files depart from the format: whether they have bare primitives, and their convention.
_MOLDEN_DIALECTS = {
    "NWChem with `molden_norm nwchem`": (True, {}),
    "xtb": (True, {}),
    "Psi4 before 1.0": (True, {}),
    "Psi4": (False, {}),
    "Psi4 up to 1.3.2": (False, {"cartesian_norm": "axis"}),
    "Turbomole": (False, {"cartesian_norm": "sqrt((2l-1)!! * (2l-1)!! / ijk!!)"}),
    "CFOUR": (False, {"cartesian_norm": "sqrt((2l-1)!!)"}),
}


def departures(basis: ProgramBasis, convention: Convention, own: ProgramBasis, of_format: Convention) -> list[str]:
    """List the ways in which a reading of a file differs from the format's `own` one, each as a clause."""
    return [*_of_the_basis(basis, own), *_of_components(convention, of_format, sorted({*basis.kinds}))]


def _of_the_basis(basis: ProgramBasis, own: ProgramBasis) -> Iterator[str]:
    for spherical, form, other in ((True, "spherical", "Cartesian"), (False, "Cartesian", "spherical")):
        kinds = [kind for kind in {*basis.kinds} - {*own.kinds} if kind.spherical == spherical]
        if kinds and not basis.title:
            yield f"its {shells_in_words(kinds, False)} are {form}, although it declares them {other}"
    if basis.has_bare_primitives != own.has_bare_primitives:
        meaning = (
            "include the norms of the primitives" if basis.has_bare_primitives else "are for normalised primitives"
        )
        yield f"its contraction coefficients {meaning}"
    if basis.is_renormalised and not own.is_renormalised:
        miss = phrases.at_most(max(np.abs(basis.written_norms - 1).max(), 1e-16))
        yield f"its contractions must be renormalised, since as written their norms differ from 1 by up to {miss}"


def _of_components(convention: Convention, of_format: Convention, kinds: Sequence[Kind]) -> Iterator[str]:
    def differing(part: Callable[[Convention, Kind], object], spherical: bool) -> list[Kind]:
        own = (kind for kind in kinds if kind.spherical == spherical)
        return [kind for kind in own if not np.allclose(part(convention, kind), part(of_format, kind))]  # type: ignore[arg-type]

    for spherical in (False, True):
        if changed := differing(Convention.order, spherical):
            order = ", ".join(str(components(changed[0])[at]) for at in convention.order(changed[0]))
            example = f"{LETTERS[changed[0].l]} is {'m = ' if spherical else ''}{order}"
            yield f"its {shells_in_words(changed)} have another order, in which {example}"
        for kind in differing(lambda own, kind: np.sign(own.factors(kind)), spherical):
            is_other = convention.factors(kind) * of_format.factors(kind) < 0
            names = phrases.listed([str(components(kind)[at]) for at in np.flatnonzero(is_other)])
            yield f"in its {shells_in_words([kind])}, the sign of {'m = ' if spherical else ''}{names} is reversed"
        if changed := differing(lambda own, kind: np.abs(own.factors(kind)), spherical):
            norm = convention.norms.get(changed[-1], Norm())
            how = _NORMS_IN_WORDS.get(norm, f"the factor is {norm.text()} times the one that gives x^l the norm 1")
            yield f"in its {shells_in_words(changed)}, {how}"


def shells_in_words(kinds: Sequence[Kind], with_form: bool = True) -> str:
    form = ("spherical " if kinds[0].spherical else "Cartesian ") if with_form else ""
    return f"{form}{phrases.listed([LETTERS[kind.l] for kind in sorted(kinds)])} shells"


def molden_writers(basis: ProgramBasis, convention: Convention) -> list[str]:
    """Name the programs whose Molden files are known to depart from the format in just this way."""
    kinds = {*basis.kinds}
    if _has_primitives_of_orca(basis) and max(kinds).l > 1:
        # An atom's orbitals may not show ORCA's signs.
        signs = (keys.parse({"like": "molden"} | parts) for parts in ({}, {"spherical_negated": "orca"}))
        if any(agree(convention, replace(own, norms=convention.norms), kinds) for own in signs):
            return ["ORCA"]
    fitting = [
        name
        for name, (is_bare, parts) in _MOLDEN_DIALECTS.items()
        if is_bare == basis.has_bare_primitives and agree(convention, keys.parse({"like": "molden"} | parts), kinds)
    ]
    if "Psi4" in fitting:
        # Without Cartesian d shells, the others could not show their departures.
        return ["Psi4"] if basis.is_renormalised else []
    return ["ORCA", *fitting] if fitting and _has_primitives_of_orca(basis) else fitting


def _has_primitives_of_orca(basis: ProgramBasis) -> bool:
    """ORCA's coefficients include the norms of the primitives xy, xyz and x²yz, and of x^l for any other l."""
    squares = [{2: 3, 3: 15, 4: 35}.get(kind.l, 1) for kind in basis.kinds]
    is_spherical = all(kind.spherical or kind.l < 2 for kind in basis.kinds)
    return basis.has_bare_primitives and is_spherical and np.allclose(basis.written_norms**2, squares, rtol=1e-4)


def agree(first: Convention, second: Convention, kinds: set[Kind]) -> bool:
    """Decide whether two conventions give these kinds of shell the same order, signs and norms."""
    return not any(_of_components(first, second, sorted(kinds)))


def names_of(convention: Convention, basis: ProgramBasis) -> list[str]:
    """Name the programs whose functions, for this basis set, are those of `convention`."""
    places = basis.functions(convention).places
    return [
        name
        for name, other in programs().items()
        if agree(convention, other, {*basis.kinds})
        if np.array_equal(
            basis.functions(other if basis.title else replace(other, shell_order="as_listed")).places, places
        )
    ]
