"""The `stable` kernels against the field's libraries. Each benchmark first checks that both sides agree."""

import ctypes
from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from pyscf import gto

from benchmarks.timing import duration, medians, ratio_line
from integrals import slater
from integrals.core.shells import ShellBatch
from integrals.external.peers import mopac
from integrals.gaussian.methods import stable
from integrals.gaussian.methods.boys import stable as stable_boys

_POINTS = 20_000


def slater_overlaps() -> Iterator[str]:
    ss = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 9)(("ss_", mopac.library()))

    @numba.njit
    def loop(n: int, l: int, inputs: np.ndarray) -> np.ndarray:
        integers, out = np.array([n, l + 1, 1], dtype=np.int32), np.empty(len(inputs))
        i = integers.ctypes.data
        for point in range(len(inputs)):
            r = inputs.ctypes.data + numba.uintp(32 * point)
            out[point] = ss(
                i,
                i,
                i + numba.uintp(4),
                i + numba.uintp(4),
                i + numba.uintp(8),
                r,
                r + numba.uintp(8),
                r + numba.uintp(16),
                r + numba.uintp(24),
            )
        return out + 0 * integers[0]

    inputs = np.random.default_rng(0).uniform([0.8, 0.8, 1, 1], [3, 3, 8, 1], (_POINTS, 4))
    columns = inputs.T[:3].copy()
    for n, l, name in ((1, 0, "1s–1s"), (2, 1, "2p–2p"), (3, 2, "3d–3d")):
        ours, theirs = partial(slater.overlap, n, l, n, l, 0, *columns), partial(loop, n, l, inputs)
        np.testing.assert_allclose(ours(), (-1) ** l * theirs(), rtol=0, atol=1e-3)
        times = np.array(medians(ours, theirs)) / _POINTS
        yield ratio_line(f"slater.overlap {name}, against MOPAC", *times, 5)


def boys_function() -> Iterator[str]:
    gamma = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_double, ctypes.c_int)(
        ("gamma_inc_like", gto.moleintor.libcgto)
    )

    @numba.njit
    def loop(t: np.ndarray) -> np.ndarray:
        out = np.empty((len(t), 9))
        for point in range(len(t)):
            gamma(out.ctypes.data + numba.uintp(72 * point), t[point], 8)
        return out

    generator = np.random.default_rng(0)
    for name, t in (
        ("0 to 40", generator.uniform(0, 40, _POINTS)),
        ("1e-3 to 1e4", 10 ** generator.uniform(-3, 4, _POINTS)),
    ):
        ours, theirs = partial(stable_boys.all_orders, 8, t), partial(loop, t)
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-8)
        yield ratio_line(f"Boys F0…F8, T from {name}, libcint", *np.array(medians(ours, theirs)) / _POINTS, 2)


def general_kernel() -> Iterator[str]:
    """Show what double-double arithmetic costs, without a target. An omega of −1e-200 changes no digit."""
    generator = np.random.default_rng(0)
    for l, count in ((0, 2000), (2, 100)):
        shells = {
            name: ShellBatch(
                l, generator.uniform(0.3, 2, (count, 1)), np.ones(1), generator.uniform(-1, 1, (count, 3)), True
            )
            for name in "abcd"
        }
        fast = partial(stable.by_operator.repulsion, **shells)
        general = partial(fast, omega=np.full(count, -1e-200))
        np.testing.assert_allclose(general(), fast(), rtol=0, atol=1e-13)
        times = (duration(each / count) for each in medians(general, fast, partial(fast, derivative=1), rounds=5))
        yield "({0}{0}|{0}{0}): {1} in the general kernel, {2} in the vector one; first derivatives {3}".format(
            "spd"[l], *times
        )
