"""A small closed-shell SCF, and the first-order change of the Hartree-Fock energy that an error in an integral causes.

With the density matrix P = Pᵅ + Pᵝ and the energy-weighted density W, errors δ change the energy by

    Σ P_ab δh_ab − Σ W_ab δS_ab + ½ Σ (P_ab P_cd − Pᵅ_ac Pᵅ_bd − Pᵝ_ac Pᵝ_bd) δ(ab|cd).

The orbitals need not be relaxed for that, since the energy is stationary in them.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import MAX_REPULSION_L, Shell
from integrals.gaussian.operators import OPERATORS, Operator
from integrals.gaussian.whole_matrices import Nuclei, coulomb_and_exchange, whole_matrix

MOST_FUNCTIONS = 130
_MOST_STEPS, _STEPS_FOR_AN_ATOM, _KEPT_STEPS = 60, 12, 8
_CONVERGED, _LINEARLY_DEPENDENT, _DEGENERATE = 1e-5, 1e-9, 1e-4


class NoDensity(Exception):
    """Raised when no density matrix can be had for a molecule. The message says why."""


class Orbitals(NamedTuple):
    """The occupied orbitals of one spin. `coefficients` is (functions, orbitals); unknown `energies` are zero."""

    coefficients: Floats
    occupations: Floats
    energies: Floats


class Density(NamedTuple):
    """The density matrix of each spin, and the energy-weighted one if it is known. `source` names their origin.

    With `has_plain_nuclei`, the electrons feel nothing but point nuclei, so that we can build their Fock matrix.
    """

    alpha: Floats
    beta: Floats
    energy_weighted: Floats | None
    source: str
    has_plain_nuclei: bool = False

    @classmethod
    def of(cls, alpha: Orbitals, beta: Orbitals, source: str) -> "Density":
        first, second = ((own.coefficients * own.occupations) @ own.coefficients.T for own in (alpha, beta))
        if not (alpha.energies.any() and len(beta.energies) == len(beta.occupations)):
            return cls(first, second, None, source)
        by_spin = [(own.coefficients * own.occupations * own.energies) @ own.coefficients.T for own in (alpha, beta)]
        return cls(first, second, by_spin[0] + by_spin[1], source)

    def weights(self, operator: Operator, *indices: Any) -> Floats:
        """Return the derivative of the energy by the integrals with these indices, each counted on its own."""
        if operator.name == "overlap":
            assert self.energy_weighted is not None
            return -self.energy_weighted[indices]
        total = self.alpha + self.beta
        if len(indices) == 2:
            return total[indices]
        a, b, c, d = indices
        exchange = sum(own[a, c] * own[b, d] + own[a, d] * own[b, c] for own in (self.alpha, self.beta))
        return total[a, b] * total[c, d] / 2 - exchange / 4


def enters_energy(operator: Operator) -> bool:
    return operator.name in ("overlap", "kinetic", "nuclear", "repulsion") and not operator.derivative


def density_for(
    operator: Operator,
    given: Density | None,
    shells: Sequence[Shell],
    nuclei: Nuclei,
    other_potential: str,
    electrons: int | None = None,
) -> Density:
    """Return the density that weights an operator's errors: the `given` one if that suffices, and else our own.

    `other_potential` names what the electrons feel besides point nuclei, and is empty if there is nothing else.
    """
    if other_potential:
        if given is None:
            raise NoDensity(f"with {other_potential} the estimate needs the orbitals from a program's file")
        given = given._replace(has_plain_nuclei=False)
    if given and operator.name == "overlap" and given.has_plain_nuclei and _is_affordable(shells):
        return _with_fock_matrix(given, shells, nuclei)
    if given and (given.energy_weighted is not None or operator.name != "overlap"):
        return given
    if given and not given.has_plain_nuclei:
        raise NoDensity("the file has no orbital energies, and its potential is not that of the nuclei alone")
    return closed_shell_density(shells, nuclei, electrons)


def _is_affordable(shells: Sequence[Shell]) -> bool:
    return sum(shell.size for shell in shells) <= MOST_FUNCTIONS and max(shell.l for shell in shells) <= MAX_REPULSION_L


def _with_fock_matrix(given: Density, shells: Sequence[Shell], nuclei: Nuclei) -> Density:
    """Build W = Σ Pˢ Fˢ Pˢ over the spins. Unlike orbital energies, that holds for localised and Kohn-Sham orbitals."""
    repulsion = whole_matrix(OPERATORS["repulsion"], [shells] * 4, nuclei)
    core = sum(whole_matrix(OPERATORS[name], [shells] * 2, nuclei).values[0] for name in ("kinetic", "nuclear"))
    coulomb, exchange = zip(*(coulomb_and_exchange(repulsion, own) for own in given[:2]), strict=True)
    terms = [own @ (core + sum(coulomb) - its) @ own for own, its in zip(given[:2], exchange, strict=True)]
    return given._replace(energy_weighted=terms[0] + terms[1])


def closed_shell_density(shells: Sequence[Shell], nuclei: Nuclei, electrons: float | None = None) -> Density:
    """Solve the restricted Hartree-Fock equations, by default for the neutral molecule, or raise NoDensity."""
    size, protons = sum(shell.size for shell in shells), sum(charge for charge, _ in nuclei)
    electrons = electrons or protons
    molecule = "neutral molecule" if electrons == protons else "ion"
    if not _is_affordable(shells):
        raise NoDensity(f"our own SCF takes at most {MOST_FUNCTIONS} functions, up to i shells")
    if electrons % 2 or not 0 < electrons <= 2 * size:
        raise NoDensity(f"our own SCF needs a closed shell, and the {molecule} has {electrons:g} electrons")
    # The densities of the free atoms are a start from which the SCF reaches the ground state.
    guess, ends, of_atoms = np.zeros((size, size)), np.cumsum([shell.size for shell in shells]), dict[Any, Floats]()
    for charge, position in nuclei:
        own = [at for at, shell in enumerate(shells) if shell.center == tuple(position)]
        places = [place for at in own for place in range(ends[at] - shells[at].size, ends[at])]
        if charge and own:
            key = (charge, *((shells[at].kind, shells[at].exponents, shells[at].coefficients) for at in own))
            if key not in of_atoms:
                atom = _solved([shells[at] for at in own], [(charge, position)], charge, None, _STEPS_FOR_AN_ATOM)[0]
                of_atoms[key] = 2 * (atom.coefficients * atom.occupations) @ atom.coefficients.T
            guess[np.ix_(places, places)] = of_atoms[key]
    orbitals, has_converged = _solved(shells, nuclei, electrons, guess, _MOST_STEPS)
    if not has_converged or (orbitals.occupations % 1).any():
        raise NoDensity("our own SCF finds no closed shell for this molecule")
    return Density.of(orbitals, orbitals, f"our own closed-shell SCF of the {molecule}")


def _solved(
    shells: Sequence[Shell], nuclei: Nuclei, electrons: float, density: Floats | None, steps: int
) -> tuple[Orbitals, bool]:
    """Iterate with Pulay's DIIS from a total `density`. Return the orbitals, and whether they have converged."""
    repulsion = whole_matrix(OPERATORS["repulsion"], [shells] * 4, nuclei)
    overlap, kinetic, attraction = (
        whole_matrix(OPERATORS[name], [shells] * 2, nuclei).values[0] for name in ("overlap", "kinetic", "nuclear")
    )
    core = kinetic + attraction
    occupied = _occupying(overlap, electrons / 2)
    orbitals = occupied(core)
    focks, residuals = list[Floats](), list[Floats]()
    for step in range(steps):
        if step or density is None:
            density = 2 * (orbitals.coefficients * orbitals.occupations) @ orbitals.coefficients.T
        coulomb, exchange = coulomb_and_exchange(repulsion, density)
        fock = core + coulomb - exchange / 2
        if not step:
            # The first density is made of no orbitals, so its residual means nothing.
            orbitals = occupied(fock)
            continue
        residual = fock @ density @ overlap - overlap @ density @ fock
        if np.abs(residual).max() < _CONVERGED:
            return occupied(fock), True
        focks, residuals = [*focks[-_KEPT_STEPS:], fock], [*residuals[-_KEPT_STEPS:], residual.ravel()]
        differences = np.array(residuals[:-1]).reshape(-1, residual.size) - residual.ravel()
        shares = np.linalg.lstsq(differences.T, -residual.ravel(), rcond=1e-10)[0]
        orbitals = occupied(fock + sum(share * (other - fock) for share, other in zip(shares, focks, strict=False)))
    return orbitals, False


def _occupying(overlap: Floats, pairs: float) -> Callable[[Floats], Orbitals]:
    """Make the function that fills a Fock matrix's lowest orbitals. Degenerate ones share what is left for them."""
    eigenvalues, vectors = np.linalg.eigh(overlap)
    kept = eigenvalues > _LINEARLY_DEPENDENT
    orthonormal = vectors[:, kept] / np.sqrt(eigenvalues[kept])

    def occupied(fock: Floats) -> Orbitals:
        energies, rotation = np.linalg.eigh(orthonormal.T @ fock @ orthonormal)
        occupations = np.clip(pairs - np.arange(len(energies)), 0, 1)
        highest = np.abs(energies - energies[occupations > 0][-1]) < _DEGENERATE
        occupations[highest] = occupations[highest].mean()
        used = occupations > 0
        return Orbitals(orthonormal @ rotation[:, used], occupations[used], energies[used])

    return occupied
