"""PySCF's Cartesian overlaps. Try `integrals audit overlap --function pyscf_overlap.py:overlap --limit 1e-6`."""

from pyscf import gto


def overlap(a, b):
    shells = {"X1": a, "X2": b}
    basis = {
        name: [[shell.l, *zip(shell.exponents, shell.coefficients, strict=True)]] for name, shell in shells.items()
    }
    molecule = gto.M(atom=[(name, shell.center) for name, shell in shells.items()], basis=basis, unit="bohr", cart=True)
    return molecule.intor_by_shell("int1e_ovlp_cart", (0, 1))
