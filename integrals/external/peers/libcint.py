"""libcint, as PySCF bundles it. Its blocks are Cartesian or spherical throughout."""

import ctypes
import math
from typing import Any

import numpy as np
from pyscf import gto
from pyscf.gto import moleintor

from integrals.core.checks import Floats
from integrals.core.shells import Shell
from integrals.external.code import Screened
from integrals.external.peers.operators import for_each_operator
from integrals.gaussian.operators import Operator


def boys(m: int, t: float) -> float:
    values = (ctypes.c_double * (m + 1))()
    moleintor.libcgto.gamma_inc_like(values, ctypes.c_double(t), ctypes.c_int(m))
    return values[m]


def _block(operator: Operator, shells: list[Shell], position: Any) -> Floats:
    cartesian = any(shell.l > 1 and not shell.spherical for shell in shells)
    components = math.prod(operator.leading_shape)
    atoms, basis, env = _tables(shells, position or (0.0, 0.0, 0.0))
    function = f"{operator.libcint}_{'cart' if cartesian else 'sph'}"
    block = moleintor.getints_by_shell(function, range(len(shells)), atoms, basis, env, components)
    if not block.any():
        # Zero by symmetry stays zero without the cut-off; a screened block does not.
        env[gto.PTR_EXPCUTOFF] = 1400
        if moleintor.getints_by_shell(function, range(len(shells)), atoms, basis, env, components).any():
            raise Screened
    return block


def _tables(shells: list[Shell], position: Any) -> tuple[np.ndarray, np.ndarray, Floats]:
    """One atom for each shell, normalised by PySCF's own routine."""
    env = np.zeros(gto.PTR_ENV_START)
    env[gto.PTR_COMMON_ORIG : gto.PTR_COMMON_ORIG + 3] = env[gto.PTR_RINV_ORIG : gto.PTR_RINV_ORIG + 3] = position
    atoms, basis = [], []
    for index, shell in enumerate(shells):
        atoms.append([0, len(env), gto.NUC_POINT, 0, 0, 0])
        primitives = map(list, zip(shell.exponents, shell.coefficients, strict=True))
        rows, numbers = gto.make_bas_env([[shell.l, *primitives]], index, len(env) + 3)
        basis.append(rows[0])
        env = np.concatenate([env, shell.center, numbers])
    return np.array(atoms, dtype=np.int32), np.array(basis, dtype=np.int32), env


blocks = for_each_operator(_block)
