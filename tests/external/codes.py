"""Foreign code of the sorts that people have."""

import shutil
import subprocess

import pytest

from tests.support import CHECKOUT

FORTRAN_BOYS, FORTRAN_OVERLAP = CHECKOUT / "examples" / "boys.f90", CHECKOUT / "tests" / "external" / "overlap.f90"
needs_c = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler is installed")
needs_fortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")

PYSCF_CARTESIAN = """
from pyscf import gto

def overlap(a, b):
    shells = {"X1": a, "X2": b}
    basis = {name: [[each.l, *zip(each.exponents, each.coefficients)]] for name, each in shells.items()}
    molecule = gto.M(atom=[(name, each.center) for name, each in shells.items()], basis=basis, unit="bohr", cart=True)
    return molecule.intor_by_shell("int1e_ovlp_cart", (0, 1))
"""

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
    compiler = "gfortran" if source.suffix == ".f90" else "cc"
    subprocess.run(
        [compiler, "-O2", "-shared", "-fPIC", *flags, "-o", project.folder / "lib.so", source, "-lm"], check=True
    )
