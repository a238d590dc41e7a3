"""The stored references of format 1: a folder of .npz files, under the key and in the chunks of 75c33d4."""

import math
import zipfile
from pathlib import Path

import numpy as np

from integrals.compare.references import References
from integrals.core import files
from integrals.readers.geometry.units import mentions
from integrals.study.grid import Chunking
from integrals.study.study import Study

# The hash of that release's reference source, which was a part of its keys.
_SOURCE_HASH = "cd7ff537d9a0a725"


def released_folder(study: Study, root: Path) -> Path | None:
    """Only the one with the key of this very study: a sample cannot vouch for the inputs."""
    settings = study.case_settings
    if not _is_read_as_released(study):
        return None
    inputs = [files.read_bytes(each) if isinstance(each, Path) else "" for each in (settings.molecule, settings.basis)]
    library = files.version_of("basis_set_exchange") if settings.basis else ""
    folder = root / files.digest(study.description("methods"), _SOURCE_HASH, library, *inputs)
    return folder if study.quantity.reference_version == 1 and folder.is_dir() else None


def _is_read_as_released(study: Study) -> bool:
    """That release hashed users' files, not their numbers, and it misread some. Only the plainest are trusted."""
    settings = study.case_settings
    if settings.basis and not isinstance(settings.basis, str):
        return False
    if not settings.molecule:
        return True
    count, comment, *atoms = (*files.read_text(settings.molecule, legacy=True).strip().split("\n"), "", "")
    is_plain = count.strip().isdecimal() and all(len(line.split()) in (0, 4) for line in atoms)
    return is_plain and not any(mentions(comment)) and "properties" not in comment.lower()


def released_chunking(study: Study) -> Chunking:
    elements = np.mean([case.elements for case in study.cases])
    seconds = np.mean([study.quantity.reference_seconds(case) for case in study.cases])
    return Chunking.of(study.grid.shape, int(min(20_000, 200_000 / elements, 1.5 / seconds)))


def released_chunk(folder: Path, number: int, shape: tuple[int, ...], key: str) -> References | None:
    """None unless it is whole, and the very chunk asked for. Reading a zip file checks its checksums."""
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
