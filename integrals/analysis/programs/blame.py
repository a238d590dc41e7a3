"""Finds the shells that keep a set of orbitals from being orthonormal, and those that the orbitals cannot judge."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from integrals.analysis.programs.basis import ProgramBasis
from integrals.analysis.programs.orbitals import Judged
from integrals.analysis.wording import phrases
from integrals.core.checks import Floats
from integrals.core.shells import LETTERS, Kind
from integrals.external.conventions.components import components
from integrals.external.conventions.norms import WORDS, Norm

_MOST_ORBITALS, _MOST_SHELLS, _MOST_NAMED = 150, 40, 3
# Fewer orbitals than this are orthonormal too easily to clear the other shells.
_FEWEST_LEFT = 3
# A contraction whose norm is off by this much is neither rounded from a table, nor meant to be left unnormalised.
_DOUBTFUL_NORMS = (2e-4, 0.03)


class Group(NamedTuple):
    """Some of our basis functions, by their indices, with a phrase such as "the f shells"."""

    words: str
    functions: np.ndarray


def function_label(basis: ProgramBasis, place: int) -> str:
    """Name one of our functions by its shell and component, as in O1.3d(xy) or O1.3d(m=-2)."""
    sizes = [shell.size for shell in basis.shells]
    shell = int(np.searchsorted(np.cumsum(sizes), place, "right"))
    kind = basis.kinds[shell]
    return basis.labels[shell] + (f"({_component_names(kind)[place - sum(sizes[:shell])]})" if kind.l else "")


def _component_names(kind: Kind) -> list[str]:
    if kind == (1, True):
        return list("yzx")
    return [f"m={name}" if kind.spherical else str(name) for name in components(kind)]


def groups_of(basis: ProgramBasis) -> Iterator[Group]:
    """Yield the sets of functions that one fault is likely to spoil together, apart from single shells.

    Of equal sets, the first has the most general name.
    """
    shells = np.repeat(np.arange(len(basis.shells)), [shell.size for shell in basis.shells])
    ls, atoms = np.array([kind.l for kind in basis.kinds])[shells], basis.atoms[shells]
    symbols = np.array([label.rstrip("0123456789") for label in basis.atom_labels])[atoms]
    within = np.arange(len(shells)) - np.searchsorted(shells, shells)
    for kind in sorted({*basis.kinds}, reverse=True):
        letter, is_own = LETTERS[kind.l], ls == kind.l
        yield Group(f"the {letter} shells", np.flatnonzero(is_own))
        for symbol in dict.fromkeys(symbols[is_own].tolist()):
            yield Group(f"the {letter} shells of {symbol}", np.flatnonzero(is_own & (symbols == symbol)))
        for at, name in enumerate(_component_names(kind) if kind.l else ()):
            yield Group(f"the component {name} of the {letter} shells", np.flatnonzero(is_own & (within == at)))
    for pair in itertools.combinations(sorted({*ls.tolist()} - {0}), 2):
        yield Group(f"the {LETTERS[pair[0]]} and {LETTERS[pair[1]]} shells", np.flatnonzero(np.isin(ls, pair)))
    for l in range(2, ls.max() - 1):
        yield Group(f"the shells from {LETTERS[l]} up", np.flatnonzero(ls >= l))
    for atom in np.unique(atoms):
        yield Group(f"the shells of the atom {basis.atom_labels[atom]}", np.flatnonzero(atoms == atom))


def shell_group(basis: ProgramBasis, shell: int) -> Group:
    first = sum(other.size for other in basis.shells[:shell])
    words = f"the {LETTERS[basis.kinds[shell].l]} shell {basis.labels[shell]}"
    return Group(words, np.arange(first, first + basis.shells[shell].size))


def smallest_of(groups: Sequence[Group]) -> list[str]:
    """Name a few of the groups that have none of the others within them, the smallest first."""
    members = {frozenset(group.functions.tolist()): group.words for group in reversed(groups)}
    smallest = sorted((own for own in reversed(members) if not any(other < own for other in members)), key=len)
    return [members[own] for own in smallest[:_MOST_NAMED]]


def causes(fit: Judged) -> list[str]:
    """Say in sentences which shells or orbitals keep these orbitals from being orthonormal."""
    count, excess = len(fit.deviations), np.abs(fit.deviations) / np.minimum(fit.tolerance, 0.5)
    if count > fit.basis.size:
        return [f"There are {count} orbitals for {fit.basis.size} basis functions, so their spins may be mislabelled."]
    if empty := (1 + np.flatnonzero(~fit.coefficients.any(axis=0))).tolist():
        others = f", and so are those of {len(empty) - 1} more" if empty[1:] else ""
        return [f"All coefficients of the orbital {empty[0]} are zero{others}."]
    if lone := _lone_orbitals(excess > 1):
        return [_of_one_orbital(fit, orbital, lone) for orbital in lone]
    fit = _with_fewer_orbitals(fit, excess)
    sources = np.linalg.norm(fit.coefficients @ (fit.deviations / fit.tolerance), axis=1) / np.maximum(
        np.linalg.norm(fit.coefficients, axis=1), 1e-300
    )
    likeliest = list(dict.fromkeys(fit.shell_of_function[np.argsort(-sources)].tolist()))[:_MOST_SHELLS]
    every = [*groups_of(fit.basis), *(shell_group(fit.basis, shell) for shell in likeliest)]
    groups = list({group.functions.tobytes(): group for group in reversed(every)}.values())[::-1]
    for group in groups:
        if (factor := _mending_factor(fit, group.functions)) is not None:
            size = f"are {phrases.number(1 / factor, 7)} times what they should be"
            how = "have the wrong sign" if abs(factor + 1) < 1e-3 else size
            return [f"The coefficients of {group.words} {how}. With that corrected, all orbitals are orthonormal."]
    guilty = [group for group in groups if _is_right_without(fit, group.functions)]
    if guilty:
        # A wrong overlap between two groups is the fault of either, so the smaller one does not clear the other.
        named = ", or with ".join(smallest_of(guilty))
        return [
            f"The fault lies with {named}: "
            "the combinations of these orbitals that leave out those functions are orthonormal. "
            "The order, signs, norms, exponents or position of those functions may be wrong."
        ]
    letters = [LETTERS[l] for l in _likeliest_ls(fit)]
    return [
        "No single kind of shell and no single atom explains the deviation."
        + (f" Other factors for the {phrases.listed(letters)} shells would remove most of it." if letters else "")
        + " The geometry, its unit or the basis set in the file may not be what the orbitals were computed with."
    ]


def has_one_wrong_factor(fit: Judged) -> bool:
    """Decide whether another factor for one group of functions would make these orbitals orthonormal."""
    fit = _with_fewer_orbitals(fit, np.abs(fit.deviations))
    return any(_mending_factor(fit, group.functions) is not None for group in groups_of(fit.basis))


def _lone_orbitals(is_wrong: np.ndarray) -> list[int]:
    """Return the one or two orbitals without which many others are right, or [] if there are no such orbitals."""
    rest, found = is_wrong.copy(), list[int]()
    while rest.any() and len(found) < min(2, len(rest) // 5):
        found.append(worst := int((rest.sum(axis=0) + 0.5 * rest.diagonal()).argmax()))
        rest[worst] = rest[:, worst] = False
    # Where symmetry gives a shell to just a few orbitals, those being wrong says nothing against the others.
    return [] if rest.any() else found


def _of_one_orbital(fit: Judged, orbital: int, lone: list[int]) -> str:
    """Describe the fault of one orbital, by the one coefficient that would mend it if there is such a one."""
    others = ~np.isin(np.arange(len(fit.deviations)), lone)
    slopes = (fit.overlap @ fit.coefficients)[:, others] / fit.tolerance[orbital, others]
    target = fit.deviations[orbital, others] / fit.tolerance[orbital, others]
    changes = slopes @ target / np.maximum(np.sum(slopes**2, axis=1), 1e-300)
    left = np.abs(target - changes[:, np.newaxis] * slopes).max(axis=1)
    opening = f"The fault lies with the orbital {orbital + 1}"
    if np.abs(target).max() <= 1:
        return f"{opening}, whose norm is {phrases.number(np.sqrt(1 + fit.deviations[orbital, orbital]), 8)}."
    if (left <= 1).sum() != 1:
        is_last = orbital == len(fit.deviations) - 1
        return f"{opening}{', which is the last, so the file may be cut short' if is_last else ''}."
    place = int(left.argmin())
    row = int(np.flatnonzero(fit.functions.places == place)[0])
    value = fit.coefficients[place, orbital] / fit.functions.factors[row]
    right = value - changes[place] / fit.functions.factors[row]
    letter = LETTERS[fit.basis.kinds[fit.shell_of_function[place]].l]
    return (
        f"{opening}. Its coefficient {row + 1}, of the {letter} function {function_label(fit.basis, place)}, "
        f"is {value:.8g} and should be {right:.8g}."
    )


def _with_fewer_orbitals(fit: Judged, excess: Floats) -> Judged:
    if len(excess) <= _MOST_ORBITALS:
        return fit
    spread = np.linspace(0, len(excess) - 1, _MOST_ORBITALS * 2 // 3).astype(int)
    kept = np.union1d(np.argsort(-excess.max(axis=0))[: _MOST_ORBITALS // 3], spread)
    fewer = fit.orbitals.coefficients.arranged(lambda array: array[:, kept])
    return replace(fit, orbitals=fit.orbitals._replace(coefficients=fewer))


def _response(fit: Judged, functions: np.ndarray) -> tuple[Floats, Floats]:
    """Return the terms in Cᵀ S C that are linear and quadratic in x, if these functions' coefficients grow by 1 + x."""
    own = fit.coefficients[functions]
    linear = own.T @ (fit.overlap[functions] @ fit.coefficients)
    return linear + linear.T, own.T @ fit.overlap[np.ix_(functions, functions)] @ own


def _mending_factor(fit: Judged, functions: np.ndarray) -> float | None:
    """Find the factor for these functions' coefficients that makes the orbitals orthonormal, or return None."""
    terms = np.array([fit.deviations, *_response(fit, functions)]) / np.minimum(fit.tolerance, 0.5)
    products = np.tensordot(terms, terms, ((1, 2), (1, 2)))
    # The sum of the squared deviations is a quartic in x.
    quartic = np.polynomial.Polynomial([np.trace(products[::-1], offset) for offset in range(-2, 3)])
    roots: list[float] = quartic.deriv().roots().real.tolist() if np.isfinite(products).all() else []
    for x in sorted(roots, key=abs):
        for _ in range(2):
            slope, residual = terms[1] + 2 * x * terms[2], terms[0] + x * terms[1] + x * x * terms[2]
            x -= np.sum(slope * residual) / max(np.sum(slope**2), 1e-300)
        if abs(1 + x) > 1e-9 and np.abs(terms[0] + x * terms[1] + x * x * terms[2]).max() <= max(1, (1 + x) ** 2):
            return float(1 + x)
    return None


def _is_right_without(fit: Judged, functions: np.ndarray) -> bool:
    """Decide whether the combinations of the orbitals that have none of these functions are orthonormal."""
    weights = 1 / np.sqrt(np.minimum(fit.tolerance.diagonal(), 0.5))
    _, sizes, directions = np.linalg.svd(fit.coefficients[functions] * weights)
    free = directions[int((sizes > 1e-9 * sizes.max()).sum()) :]
    if len(free) < max(_FEWEST_LEFT, len(weights) // 8):
        return False
    deviations = fit.deviations * np.outer(weights, weights)
    left = np.abs(free.T @ (free @ deviations @ free.T) @ free).max()
    return bool(left <= 1 and left < 0.1 * np.abs(deviations).max())


def _likeliest_ls(fit: Judged) -> list[int]:
    """Fit a factor to the shells of each l. If that removes most deviations, return the l that need one."""
    ls = np.array([kind.l for kind in fit.basis.kinds])[fit.shell_of_function]
    present = np.unique(ls)
    slopes = np.array([(_response(fit, np.flatnonzero(ls == l))[0] / fit.tolerance).ravel() for l in present]).T
    target = (fit.deviations / fit.tolerance).ravel()
    changes = np.linalg.lstsq(slopes, target, rcond=None)[0]
    if np.linalg.norm(target - slopes @ changes) > 0.2 * np.linalg.norm(target):
        return []
    shares = np.abs(changes) * np.linalg.norm(slopes, axis=0)
    return present[shares > 0.1 * shares.max()].tolist()


def doubtful_norms(basis: ProgramBasis) -> list[int]:
    """List the shells whose contraction misses its norm, although the format or the other shells have it exactly.

    Scaling every contraction to the norm 1 would hide such a fault, and readers that follow the format do not do that.
    """
    misses = np.array([_miss(basis, at) for at in range(len(basis.printed))])
    rounding = 3 * replace(basis, is_renormalised=False).sizes().uncertainties
    ls, is_single = np.array([(shell.l, len(shell.exponents.values) == 1) for shell in basis.printed]).T
    is_exact = misses <= np.maximum(rounding, 1e-7)
    is_contracted = is_single == 0

    def is_doubtful(at: int) -> bool:
        is_other = ls != ls[at]
        stands_out = ls[at] and is_exact[is_other].all()
        if misses[at] >= _DOUBTFUL_NORMS[1]:
            # Exact contractions show that the program normalises what it writes.
            return bool(stands_out and is_contracted[is_other].any())
        return bool(is_single[at] or (misses[at] > _DOUBTFUL_NORMS[0] and stands_out))

    return list(filter(is_doubtful, np.flatnonzero(~is_exact).tolist()))


def _miss(basis: ProgramBasis, shell: int) -> float:
    """Return the share by which a contraction's norm differs from the nearest one that a program may have meant."""
    kind = Kind(basis.printed[shell].l, False)
    meant = [1.0]
    if basis.has_bare_primitives:
        meant = [*WORDS["unit"].factors(kind), *WORDS["radial"].factors(kind), *Norm(1).factors(kind)]
    return min(abs(basis.written_norms[shell] * norm**power - 1) for norm in meant for power in (1, -1))


def least_visible_factors(fit: Judged) -> dict[int, float]:
    """For each l, return the smallest share by which all its coefficients must be wrong for the audit to see it."""
    fit = _with_fewer_orbitals(fit, np.abs(fit.deviations))
    ls = np.array([kind.l for kind in fit.basis.kinds])[fit.shell_of_function]
    responses = {l: _response(fit, np.flatnonzero(ls == l))[0] for l in np.unique(ls).tolist()}
    return {l: 2 / max(np.abs(own / fit.tolerance).max(), 1e-300) for l, own in responses.items()}


def untested_signs(fit: Judged) -> list[int]:
    """List the l that have a component whose sign could be changed without making the orbitals less orthonormal."""
    fit = _with_fewer_orbitals(fit, np.abs(fit.deviations))
    shells, found = fit.shell_of_function, []
    ls, within = (
        np.array([kind.l for kind in fit.basis.kinds])[shells],
        np.arange(len(shells)) - np.searchsorted(shells, shells),
    )
    for l in np.unique(ls[ls > 0]).tolist():
        responses = (_response(fit, np.flatnonzero((ls == l) & (within == at))) for at in np.unique(within[ls == l]))
        if any((np.abs(4 * quadratic - 2 * linear) <= fit.tolerance).all() for linear, quadratic in responses):
            found.append(l)
    return found
