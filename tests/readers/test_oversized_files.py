"""A file that is far too large is refused from its size or its start, and never read whole."""

import os
import zipfile

import numpy as np
import pytest

from tests.support import CHECKOUT

WATER = str(CHECKOUT / "examples" / "water.xyz")
STUDY = {"quantity": "gaussian_nuclear", "molecule": WATER, "basis": "STO-3G", "methods": ["stable"]}
# Less than any of the files would need.
LIMITED = ("sh", "-c", 'ulimit -v 3000000; OPENBLAS_NUM_THREADS=1 exec integrals "$@"', "sh")


def as_matrix(name):
    return {"methods": [{"theirs": {"matrix": name}}]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (as_matrix("huge"), "has 4,000,000,000 bytes, but for 7 functions at most 49 numbers are expected"),
        (as_matrix("huge.npz"), "has the shape (30000, 30000), but for 7 functions"),
        ({"methods": [{"theirs": {"table": "huge"}}]}, "line 2: it is over 1,000,000 characters long"),
        ({"methods": [{"theirs": {"library": "huge:f"}}]}, "has 4,000,000,000 bytes and is not a shared library"),
        ({"basis": "huge"}, "has 4,000,000,000 bytes, and a basis set may have"),
        ({"molecule": "huge"}, "it is a binary file, from which no geometry is read"),
    ],
)
def test_four_gigabytes_are_refused_as_bad_input(project, keys, message):
    os.truncate(project.write("huge", "3\n"), 4 * 10**9)
    with zipfile.ZipFile(project.folder / "huge.npz", "w") as archive, archive.open("S.npy", "w") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (30000, 30000)})
    assert message in project.configure(STUDY | keys).run("run", program=LIMITED, status=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [("some words\n", "no atom up to this line"), ("1\n\nH 0 0 0\n", "it has at least 100,001 frames")],
)
def test_a_long_text_is_no_geometry_from_its_first_lines(project, text, message):
    # A reader that went on to the end would complain of the line there.
    os.truncate(project.write("long.xyz", text * 120_000), 10**7)
    with pytest.raises(ValueError, match=message):
        _ = project.configure(STUDY, molecule="long.xyz").study().cases


def test_a_long_log_is_no_basis_set_from_its_start(project):
    project.write("job.log", " Cycle 12  Pass 1  energy -76.0107465155\n" * 60_000)
    with pytest.raises(ValueError, match="no basis set begins in its first 2,000,000 characters"):
        _ = project.configure(STUDY, basis="job.log").study().cases
