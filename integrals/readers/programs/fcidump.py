"""Reads an FCIDUMP: a header, and lines with a value and the indices of (ij|kl), or of h_ij followed by two zeros."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from integrals.core import files
from integrals.core.numerals import is_number
from integrals.readers import file_kinds
from integrals.readers.long_lists import are_indices, plain_table, printed_column
from integrals.readers.matrix_dump import Dump
from integrals.readers.matrix_labels import CORE_HAMILTONIAN
from integrals.readers.printed import Printed
from integrals.readers.programs.records import Calculation, Integrals


def read(path: Path, with_results: bool) -> list[Calculation]:
    found = Calculation(file_kinds.FCIDUMP)
    if not with_results:
        return [found]
    text = files.read_text(path, legacy=True)
    if not (header := re.search(r"(?is)[&$]FCI\b(.*?)(?:[&$]END|/|\$)", text[:200_000])):
        raise ValueError("neither / nor &END closes its header, so it may be cut short")
    keys = {name.upper(): value for name, value in re.findall(r"(\w+)\s*=\s*([-\w.]+)", header[1])}
    if not keys.get("NORB", "").isdecimal():
        raise ValueError("its header lacks NORB, the number of orbitals")
    if any(keys.get(name, "0").strip(".")[:1].upper() in "1T" for name in ("IUHF", "UHF", "TREL")):
        raise ValueError("it holds separate integrals for each spin, and only a restricted FCIDUMP is read")
    found.electrons = int(keys["NELEC"]) if keys.get("NELEC", "").isdecimal() else None
    body, size = text[header.end() :], int(keys["NORB"])
    table = plain_table(body)
    if table is None or table.shape[1] != 5 or not are_indices(table[:, 1:]):
        raise _at_first_bad_line(body, text.count("\n", 0, header.end()) + 1)
    numbers, indices = printed_column(body, table, slice(1)), table[:, 1:].astype(np.int32)
    if indices.max() > size:
        raise ValueError(f"it has the index {indices.max()}, but its header says NORB={size}")
    count = np.count_nonzero(indices, axis=1)
    if ((indices > 0) != (np.arange(4) < count[:, np.newaxis])).any() or (count == 3).any():
        raise ValueError("one of its lines has an index of 0 before one that is not; indices must count from 1")
    for operator, rank in ((CORE_HAMILTONIAN, 2), ("repulsion", 4)):
        if (own := count == rank).any():
            values = Printed(numbers.values[own], numbers.rounding[own], numbers.precision)
            dump = replace(Dump.of(values, indices[own, :rank]), may_be_over_orbitals=True)
            found.integrals.append(Integrals(operator, dump, may_be_cut_short=not (count == 0).any()))
            if (last := indices[own].max()) < size:
                raise ValueError(f"its integrals end at the index {last} of NORB={size}, so it is cut short")
    if (count == 0).any():
        found.unjudged.append("its constant energy")
        ranks = {2: "one-electron", 4: "two-electron"}
        found.unjudged += [f"the {name} integrals, which it lacks" for rank, name in ranks.items() if rank not in count]
    elif not (count == 2).any():
        raise ValueError("it ends without one-electron integrals and without a constant energy, so it is cut short")
    return [found]


def _at_first_bad_line(body: str, first: int) -> ValueError:
    for number, line in enumerate(body.split("\n"), first):
        words = line.partition("#")[0].split()
        if "(" in line:
            return ValueError(f"line {number}: its integrals are complex, and only real ones are read")
        if words and not (len(words) == 5 and is_number(words[0]) and all(map(str.isdecimal, words[1:]))):
            return ValueError(
                f"line {number}: {line.strip()[:60]!r} is not a value with four indices; "
                "the file is cut short or damaged"
            )
    return ValueError("it holds no integrals that can be read")
