"""MOPAC's Slater overlap: the undocumented Fortran function `ss`, which checks none of its arguments."""

import ctypes
from functools import cache
from typing import Any

from integrals.core import files


@cache
def library() -> Any:
    folder = files.folder_of("mopactools") / "lib"
    ctypes.CDLL(str(folder / "libiomp5.so"), ctypes.RTLD_GLOBAL)
    loaded = ctypes.CDLL(str(folder / "libmopac.so"))
    loaded.ss_.restype = ctypes.c_double
    return loaded


def overlap(n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: float, zeta_b: float, distance: float) -> float:
    # The last argument is the length of a bohr in the distance's unit.
    integers = [ctypes.byref(ctypes.c_int(value)) for value in (n_a, n_b, l_a + 1, l_b + 1, m + 1)]
    reals = [ctypes.byref(ctypes.c_double(value)) for value in (zeta_a, zeta_b, distance, 1.0)]
    return library().ss_(*integers, *reals)
