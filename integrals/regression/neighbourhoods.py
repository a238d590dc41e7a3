"""Judging a loss of digits by the cells around it, which needs no measured noise.

At one point, an unstable formula's error can change tenfold with the last bit of an exponential. A cell
that lost digits stands out only as a spike above its neighbours, as part of a patch that lost them
together, or where the map is too smooth to be rounding error. Arrays hold scaled digits by (case, *axes).
"""

from typing import Any

import numpy as np

# A factor of 5.6: safely below the factor of 10 that must be caught, when digits are held in tenths.
_LOSS = 0.75
# A neighbourhood's worst cell stands for its noise only if a few others come close to it.
_WITNESSES, _USUAL_SPREAD = 5, 0.4
_SMALLEST_PATCH, _FLOOR = 5, 15.65
# Noise excuses an error of up to 1.6 times its size, but never a tenfold loss.
_NOISE_MARGIN, _MOST_EXCUSED = 0.25, 0.95
_SMOOTH_CURVATURE, _SMOOTH_UP_TO = 0.25, 13.0


def stands_out(old: np.ndarray, new: np.ndarray, noise: Any = np.inf) -> np.ndarray:
    """Mark the cells whose loss of digits from `old` to `new` is a spike, is part of a patch, or lies in a smooth area.

    A small loss within the measured `noise` is excused. Cells that failed or lie outside the domain take no part.
    """
    old, new = (np.where(np.isfinite(digits), digits, np.nan) for digits in (old, new))
    lost = new < old - _LOSS
    if not lost.any():
        return lost
    noise = np.broadcast_to(np.where(np.isnan(noise), np.inf, noise), old.shape)
    excused = _excused(old, new, noise)
    if lost[0].size == 1:
        # Without a grid, the other cases are the only neighbours.
        return lost & ~excused & (new < np.fmax(np.nanquantile(old, 0.1), old - _LOSS) - _LOSS)
    return lost & (_patches(old, new, noise, lost) | ~excused & (_spikes(old, new) | _smooth(old)))


def _excused(old: np.ndarray, new: np.ndarray, noise: np.ndarray) -> Any:
    return (new > noise - _NOISE_MARGIN) & (new > old - _MOST_EXCUSED)


def _window(digits: np.ndarray, along_one: int, along_two: int, along_more: int) -> list[int]:
    """Return the size of a neighbourhood along each dimension. It is narrower the more axes are swept."""
    swept = [size > 1 for size in digits.shape[1:]]
    width = (along_one, along_two, along_more)[min(sum(swept), 3) - 1]
    return [1, *(width if is_swept else 1 for is_swept in swept)]


def _spikes(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    from scipy import ndimage

    known, window = np.nan_to_num(old, nan=99.0), _window(old, 9, 5, 3)
    worst, witness = (
        ndimage.rank_filter(known, rank, window, mode="constant", cval=99.0) for rank in (0, _WITNESSES - 1)
    )
    return new < worst - _LOSS - np.clip(2 * (witness - worst - _USUAL_SPREAD), 0, 2 * _LOSS)


def _patches(old: np.ndarray, new: np.ndarray, noise: np.ndarray, lost: np.ndarray) -> Any:
    """Mark the patches of neighbouring cells that have lost digits together.

    Cells that were exact to rounding cannot show a small loss, so a patch is judged by its worst cell.
    """
    from scipy import ndimage

    shape = np.minimum(_window(lost, _SMALLEST_PATCH, 3, 2), lost.shape)
    if shape.prod() < _SMALLEST_PATCH:
        return False
    before, after, noisiest = (
        ndimage.minimum_filter(np.nan_to_num(digits, nan=99.0), shape) for digits in (old, new, noise)
    )
    centres = ndimage.binary_erosion(lost | (old > _FLOOR), np.ones(shape)) & (after < before - _LOSS)
    centres &= ~_excused(before, after, noisiest)
    most = ndimage.uniform_filter(lost.astype(float), shape) > 0.4
    return ndimage.binary_dilation(centres & most, np.ones(shape))


def _smooth(digits: np.ndarray) -> np.ndarray:
    """Mark the cells where the error varies smoothly. That is truncation error, which is the same on every machine."""
    from scipy import ndimage

    smooth = (digits > 0) & (digits < _SMOOTH_UP_TO) & (max(digits.shape[1:]) > 4)
    for axis in range(1, digits.ndim):
        if digits.shape[axis] > 2:
            margins = [(1, 1) if along == axis else (0, 0) for along in range(digits.ndim)]
            smooth &= np.pad(np.abs(np.diff(digits, 2, axis)), margins, mode="edge") <= _SMOOTH_CURVATURE
    return ndimage.minimum_filter(smooth, _window(digits, 5, 3, 3), mode="mirror")
