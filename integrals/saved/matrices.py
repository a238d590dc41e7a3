"""Cuts a molecule's whole matrix, as a program has saved it, into the blocks of a study."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from integrals.compare.references import compute_references
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.shells import Kind, shell_size
from integrals.core.whole_matrix import WholeMatrix
from integrals.external.conventions.convention import CHOICES, Convention
from integrals.readers import matrix_files
from integrals.readers.molecule_cases import atom_of, triangle_size
from integrals.saved.elements import Functions, Slab, slabs
from integrals.saved.packing import Stack, WrongSize, locator
from integrals.study.candidates import Saved
from integrals.study.grid import Chunk
from integrals.study.study import Study


class Matrix:
    def __init__(self, saved: Saved, study: Study, convention: Convention) -> None:
        self._study, self._convention = study, convention
        self._shells = study.quantity.shells.of_molecule(study.case_settings)
        if swept := list(study.grid.swept):
            raise ValueError(
                f"a saved matrix is for one value of {swept[0]}; "
                f"give {swept[0]} as a number, and not as a list or a range"
            )
        self._nuclei, self._components = _stacked(study)
        self._stack = Stack(expected_of(study).matrices, _sides(self._shells), study.quantity.shells.mirror_sign)
        index_count = len(self._shells) + (self._stack.matrices > 1)
        name = study.quantity.shells.name_in_files
        self._dump = matrix_files.read(saved.path, saved.member, index_count, expected_of(study), name)
        self._refuse_orbitals(saved)
        self._flat = self._dump.values.reshape(-1)
        try:
            self._locate = locator(self._dump, self._stack, saved.path)
        except WrongSize as error:
            raise ValueError(
                f"{saved.path} has {error.found}, but the molecule has {self._misfit(error.sides)}"
            ) from None

    def _refuse_orbitals(self, saved: Saved) -> None:
        dump = self._dump
        if dump.may_be_over_orbitals and dump.indices is not None:
            diagonal = dump.values[(dump.indices == dump.indices[:, :1]).all(axis=1)]
            whole = self._study.quantity.shells.whole_molecule(self._study.case_settings)
            if whole and not whole.has_self_repulsions(diagonal):
                raise ValueError(
                    f"{saved.path} is an FCIDUMP over molecular orbitals, or over another basis set. "
                    f"`integrals audit {saved.path.name} --orbitals FILE` judges it with its orbitals"
                )

    @property
    def precision(self) -> str:
        return self._dump.precision

    def least_visible(self, blocks: Sequence[tuple[Case, float]], floor: float) -> dict[str, float]:
        """For each error metric, return the largest error that the file's printed digits could hide.

        `blocks` are those to look at, each with its scale. An absolute error below `floor` does not count.
        """
        hidden = np.zeros(3)
        for case, scale in blocks:
            if not case.is_outside:
                answers = self.answers_for(case)
                places = np.where(answers.resolution < floor, 0, answers.resolution)
                # A printed zero is left to `_hides_an_element`, since it may be an exact one.
                shares = places / np.where(np.abs(answers.values) > 0, np.abs(answers.values), np.inf)
                sizes = np.nan_to_num(np.abs(answers.values[:, : case.elements]), posinf=0)
                of_parts = self._study.quantity.element_scales(case, self._arguments(case), sizes, np.array([scale]))
                by_order = places.reshape(-1, case.elements)
                of_the_scale = by_order / np.maximum(np.maximum(of_parts, by_order), 1e-300)
                hidden = np.fmax(hidden, [places.max(), of_the_scale.max(), shares.max()])
        absolute, scaled, relative = hidden.tolist()
        if any(metric in ("rel_error", "ulp_error") for _, metric, _ in self._study.limits) and relative < 1:
            relative = 1.0 if self._hides_an_element([case for case, _ in blocks], floor) else relative
        in_last_places = relative / math.ulp(1.0)
        return {"abs_error": absolute, "scaled_error": scaled, "rel_error": relative, "ulp_error": in_last_places}

    def _hides_an_element(self, cases: Sequence[Case], floor: float) -> bool:
        """Decide whether the file prints zero for an integral that is not zero, and whose size is at least `floor`."""
        for case in cases:
            is_zero = self.answers_for(case).values.reshape(-1, case.elements) == 0
            if is_zero.any():
                sizes = np.abs(compute_references(self._study.grid.at([case], {}), self._study.digits).high)
                if (is_zero & (sizes > 0) & (sizes >= floor)).any():
                    return True
        return False

    def answers(self, chunk: Chunk) -> list[Answers]:
        return [self.answers_for(case) for case in self._study.cases[chunk[0]]]

    def as_saved(self, case: Case, convention: Convention) -> Floats:
        """Return a case's block from the file, with its components still in the program's order and normalisation."""
        return self._block(self._flat, case, case.shell_orders[0], convention)

    def errors_against(self, ours: WholeMatrix) -> Iterator[tuple[Slab, Floats]]:
        """Yield every element's error in our convention, and our own value. The slabs have our functions' indices."""
        convention, layouts = self._convention, []
        for shells, own in zip(self._shells, self._functions[convention.shell_order], strict=True):
            place_of = {label: at for at, label in enumerate(shells)}
            layouts.append(Functions.of(list(shells.values()), convention, [place_of[label] for label in own]))
        sign = convention.sign(self._study.quantity, self._arguments(self._study.cases[0]))
        for slab in slabs(self._dump, self._stack, self._locate, convention):
            right, factors = slab.ours(ours, layouts), sign * slab.factors(layouts)
            indices = tuple(own.places[index] for own, index in zip(layouts, slab.indices, strict=True))
            errors, resolution = slab.values / factors - right, slab.resolution / np.abs(factors)
            yield slab._replace(indices=indices, values=errors, resolution=resolution), right

    def _arguments(self, case: Case) -> Arguments:
        return self._study.quantity.cases.arguments(case, self._study.grid.at([case], {}).axes)

    def answers_for(self, case: Case) -> Answers:
        quantity, convention = self._study.quantity, self._convention
        if case.is_outside:
            return Answers.blank(1, case.elements, Status.OUTSIDE_DOMAIN)
        arguments = self._arguments(case)

        def converted(stored: np.ndarray) -> Floats:
            blocks = (self._block(stored, case, order, convention)[np.newaxis] for order in case.shell_orders)
            restored = np.concatenate(list(map(quantity.shells.exchanged, blocks, repeat(case), case.shell_orders)))
            return convention.in_our_terms(quantity, arguments, restored).reshape(1, -1)

        resolution = 0.0 if self._dump.resolution is None else np.abs(converted(self._dump.resolution))
        return Answers(converted(self._flat), np.full(1, Status.OK, np.int8), resolution=resolution)

    def _block(self, stored: np.ndarray, case: Case, shell_order: str, convention: Convention) -> Floats:
        """Fetch a case's block from the place where its shells are in `shell_order`, with its axes in the label's
        order."""
        block, _, nucleus = case.label.partition("@")
        functions = (
            own[label] for own, label in zip(self._functions[convention.shell_order], block.split("-"), strict=True)
        )
        first = self._components * (self._nuclei.index(nucleus) if self._nuclei else 0)
        component, *indices = np.ix_(range(first, first + self._components), *functions)
        ordered = [indices["abcd".index(shell)] for shell in shell_order] or indices
        places, is_mirrored = self._locate(convention, component, *ordered)
        values = stored[places].astype(float) * np.where(is_mirrored, self._stack.mirror_sign, 1)
        # An element that a list of indices leaves out is zero.
        return np.where(places < 0, 0.0, values).reshape(case.shape)

    @cached_property
    def _functions(self) -> dict[Any, list[dict[str, range]]]:
        """The indices that each shell's functions have along each axis of the matrix, for each way of
        ordering shells."""
        quantity, settings = self._study.quantity, self._study.case_settings
        return {
            name: [
                _indices(shells, name == "by_l")
                for shells in quantity.shells.of_molecule(settings, name == "as_in_library")
            ]
            for name in CHOICES["shell_order"]
        }

    def _misfit(self, sides: list[int]) -> str:
        """Describe the molecule's size, and the likeliest reason why the file fits `sides` functions instead."""
        study, settings, stack, size = self._study, self._study.case_settings, self._stack, self._flat.size
        side = stack.sides[0]
        stacked = next((size // of_one for of_one in stack.sizes if size % of_one == 0), 0)
        stacked *= len(shape := self._dump.values.shape) != 2 or shape[1] in (side, triangle_size(side))
        others = {
            advice: stack._replace(sides=_sides(study.quantity.shells.of_molecule(keys)))
            for advice, keys in study.quantity.shells.other_forms(settings).items()
        }
        fitting = [
            advice
            for advice, other in others.items()
            if other != stack
            and (other.sides[0] in sides or (len(stack.sides) == 3 and size / stack.matrices in other.sizes))
        ]
        if fitting:
            cause = f"the file fits {fitting[0]}"
        elif not stack.mirror_sign and size / stack.matrices in stack._replace(mirror_sign=1).sizes:
            cause = "the file fits packed triangles, but this matrix is not symmetric, so save it whole"
        elif stacked and self._dump.indices is None:
            cause = f"the file holds {stacked} such matri{'ces' if stacked > 1 else 'x'}, not {stack.matrices}"
            cause = "; ".join(filter(None, [cause, study.quantity.shells.advice_on_stacks]))
        elif sides:
            cause = f"the file fits {' or '.join(map(str, sides))} functions, so check the basis set and the molecule"
        elif len(stack.sides) == 3:
            cause = "check both basis sets and the molecule"
        else:
            cause = "the file fits no number of functions, so it may be cut short or hold more than the matrix"
        return f"{side} functions{f' and {stack.sides[2]} auxiliary ones' if len(stack.sides) == 3 else ''}; {cause}"


def _stacked(study: Study) -> tuple[list[str], int]:
    """Return the nuclei for which the file has separate matrices, and the number of matrices for each of them."""
    first, rank = study.cases[0], len(study.quantity.shells.of_molecule(study.case_settings))
    nuclei = study.quantity.shells.separate_nuclei(study.case_settings)
    return nuclei, math.prod(first.shape[:-rank])


def expected_of(study: Study) -> matrix_files.Expected:
    """Return the size that a file with all of the study's matrices should have."""
    sides, (nuclei, components) = _sides(study.quantity.shells.of_molecule(study.case_settings)), _stacked(study)
    count = components * max(len(nuclei), 1)
    return matrix_files.Expected(count, sides[0], count * math.prod(sides))


def _sides(shells: list[dict[str, Kind]]) -> tuple[int, ...]:
    return tuple(sum(shell_size(*kind) for kind in of_axis.values()) for of_axis in shells)


def _indices(shells: dict[str, Kind], by_l: bool) -> dict[str, range]:
    atoms = list(dict.fromkeys(map(atom_of, shells)))
    labels = sorted(shells, key=lambda label: (atoms.index(atom_of(label)), shells[label].l * by_l))
    ends = np.cumsum([0, *(shell_size(*shells[label]) for label in labels)])
    return dict(zip(labels, map(range, ends, ends[1:]), strict=False))
