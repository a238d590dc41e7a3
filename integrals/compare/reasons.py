"""Numbers the reasons why points failed. A map lists each text once, and holds an index into that list
at each point."""

import numpy as np

# Each text with its number of points. In a chunk, the first has the index 1, since 0 is for no reason.
Reasons = dict[str, int]

_MOST = 100


def code_of(text: str, codes: dict[str, int]) -> int:
    """Return the index of a failure reason in `codes`, adding it if it is new. Past 100, it becomes "other reasons"."""
    if text not in codes and len(codes) >= _MOST:
        text = "other reasons"
    return codes.setdefault(text, len(codes))


def counted(texts: np.ndarray, codes: np.ndarray) -> Reasons:
    counts = np.bincount(codes.ravel(), minlength=len(texts))
    return dict(zip(texts.tolist()[1:], counts.tolist()[1:], strict=True))
