"""Reading the stored references of format 1: a folder of .npz files, with one file for each chunk of a study.

The folder's name and the size of the chunks were computed from the study. Everything here repeats that computation
as the first release made it, so none of it may change. No other module knows this format.
"""

import json
import math
import zipfile
from pathlib import Path

import numpy as np

from integrals.compare.references import References
from integrals.core import files
from integrals.core.cases import Case
from integrals.core.shells import shell_size
from integrals.readers.geometry.units import mentions
from integrals.study.grid import Chunking
from integrals.study.study import Study

# The hash of that release's reference source, which was a part of the folder's name.
_SOURCE_HASH = "cd7ff537d9a0a725"
# The keys of a study that were hashed into the name, in the order in which they were hashed.
_KEYS = (
    "quantity",
    "cases",
    "axes",
    "basis",
    "geometry",
    "molecule",
    "slater_exponents",
    "spherical",
    "sample",
    "seed",
)


def released_folder(study: Study, root: Path) -> Path | None:
    """Find the folder below `root` that the first release wrote for exactly this study, if there is one."""
    keys = json.loads(study.description("methods"))
    if keys.keys() - {*_KEYS, "digits"} or study.quantity.reference_version != 1:
        return None
    molecule = keys.get("molecule") and study.case_settings.molecule_file
    basis = keys.get("basis") and study.case_settings.basis_set()
    # That release hashed users' files and not their numbers, and it misread some. Only the plainest are trusted.
    if (basis and not isinstance(basis, str)) or (molecule and not _is_plain_xyz(molecule)):
        return None
    description = json.dumps({key: keys[key] for key in (*_KEYS, "digits") if key in keys}, ensure_ascii=False)
    library = files.version_of("basis_set_exchange") if basis else ""
    folder = root / files.digest(description, _SOURCE_HASH, library, files.read_bytes(molecule) if molecule else "", "")
    return folder if folder.is_dir() else None


def _is_plain_xyz(path: Path) -> bool:
    count, comment, *atoms = (*files.read_text(path, legacy=True).strip().split("\n"), "", "")
    is_plain = count.strip().isdecimal() and all(len(line.split()) in (0, 4) for line in atoms)
    return is_plain and not any(mentions(comment)) and "properties" not in comment.lower()


def released_chunking(study: Study) -> Chunking:
    """Cut the study's grid into the chunks that the first release chose for it."""
    elements = np.mean([case.elements for case in study.cases])
    seconds = np.mean([_released_seconds(study.quantity.name, case) for case in study.cases])
    return Chunking.of(study.grid.shape, int(min(20_000, 200_000 / elements, 1.5 / seconds)))


def _released_seconds(quantity: str, case: Case) -> float:
    """The first release's estimate of the time for one reference. It is out of date, and serves only to find chunks."""
    if quantity == "slater_overlap":
        return 6e-5 + 6e-7 * (case.data[0]["n_a"] + case.data[0]["n_b"]) ** 2
    if quantity == "slater_block":
        return 8e-4 + 3e-4 * case.elements
    if not quantity.startswith("gaussian_"):
        return 5e-4 if quantity == "boys" else 4e-4
    shells = case.data.shells
    elements, degree = math.prod(shell_size(shell.l, False) for shell in shells), sum(shell.l for shell in shells)
    is_coulomb = quantity in ("gaussian_nuclear", "gaussian_repulsion")
    of_a_product = 3e-4 + elements * (1e-5 + (4e-7 * degree**2 if is_coulomb else 0))
    return 5e-4 + of_a_product * math.prod(len(shell.exponents) for shell in shells)


def released_chunk(folder: Path, number: int, shape: tuple[int, ...], key: str) -> References | None:
    """Read the chunk `number` of format-1 references. Return None if it is damaged or belongs to something else."""
    try:
        with zipfile.ZipFile(folder / f"{number:05}.npz") as archive:
            if archive.testzip() is not None:
                return None
            arrays = {name.removesuffix(".npy"): np.load(archive.open(name)) for name in archive.namelist()}
        if (arrays.pop("format_version"), arrays.pop("stamp")) != (1, f"{key}/{number:05}/4"):
            return None
        return References(**arrays) if arrays["scale"].shape == (shape[0], math.prod(shape[1:])) else None
    except MemoryError:
        raise
    except Exception:  # Damage can surface as almost any error of the zip and array readers.
        return None
