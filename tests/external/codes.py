"""Foreign code of the sorts that people have."""

import shutil
import subprocess

import pytest

from tests.support import CHECKOUT

FORTRAN_BOYS, FORTRAN_OVERLAP = CHECKOUT / "examples" / "boys.f90", CHECKOUT / "tests" / "external" / "overlap.f90"
needs_c = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler is installed")
needs_cpp = pytest.mark.skipif(not shutil.which("c++"), reason="no C++ compiler is installed")
needs_fortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")

PYSCF_CARTESIAN = (CHECKOUT / "examples" / "pyscf_overlap.py").read_text()

SINGLE_PRECISION_BOYS = """
#include <math.h>
float f(int m, float t) {
    if (t > 80) return tgamma(m + 0.5) / 2 / pow(t, m + 0.5);
    float term = 1.0f / (2 * m + 1), sum = term;
    for (int k = m + 1; term > 1e-9f * sum; k++) sum += term *= 2 * t / (2 * k + 1);
    return expf(-t) * sum;
}
"""


def compiled(project, source, *flags):
    """The library lib.so in the project's folder."""
    compiler = {".f90": "gfortran", ".cpp": "c++"}.get(source.suffix, "cc")
    subprocess.run(
        [compiler, "-O2", "-shared", "-fPIC", *flags, "-o", project.folder / "lib.so", source, "-lm"],
        check=True,
        cwd=project.folder,
    )
