"""Whatever the errors are, a sentence about a map must be true of every point that it names."""

import re
from collections import Counter
from types import SimpleNamespace

import numpy as np

from integrals.analysis.wording.method_map import MethodMap
from integrals.analysis.wording.sentences import sentences

AXES = {"m": np.array([0, 1, 4, 8]), "t": np.array([0, 1e-4, 1e-3, 0.01, 0.1, 1, 10, 100, 1000])}
CASES = ["one", "two", "three"]
VALUES = dict(zip(AXES, np.meshgrid(*AXES.values(), indexing="ij"), strict=True))
NUMBER = r"[-\d.e]+"
LEVEL = rf"(?P<bound>up to |down to )?(?P<level>no right digit|gives NaN or infinity|{NUMBER})"


def random_errors(random):
    """log10 of the errors: rounding, with up to three faults laid over it."""
    shape = (len(CASES), *VALUES["t"].shape)
    errors = random.uniform(-17, -15, shape)
    case, row, column = np.indices(shape)
    for _ in range(random.integers(1, 4)):
        places = [
            case >= 0,
            column > 0,
            column >= random.integers(9),
            (column <= random.integers(9)) & (row >= random.integers(4)),
            column + row > random.integers(12),
            (column == 0) | (row == 0),
            random.random(shape) < random.choice([0.1, 0.9, 0.98]),
        ]
        level = random.uniform(-11.5, 1)
        sizes = [
            np.full(shape, level),
            level + random.normal(0, random.choice([0.1, 0.4, 2]), shape),
            level - 2.0 * column,
            level - 3.0 * (8 - column),
            level + 0.4 * case,
            np.full(shape, np.inf),
        ]
        chosen = places[random.integers(len(places))] & (random.random(len(CASES)) < 0.7)[:, None, None]
        errors = np.where(chosen, np.maximum(errors, sizes[random.integers(len(sizes))]), errors)
    return errors


def said(errors):
    facts = SimpleNamespace(failed=int((errors == np.inf).sum()), reasons={})
    return sentences(MethodMap(facts, errors, errors, {}, {case: [] for case in CASES}, AXES, AXES, ["m"]), None)


def points_of(box):
    """The mask for words such as "m ≥ 1 and 0.1 ≤ t ≤ 10"."""
    inside = np.ones(VALUES["t"].shape, bool)
    for part in box.split(" and "):
        low, name, sign, end = re.fullmatch(rf"(?:({NUMBER}) ≤ )?([mt]) ([≤≥=<>]) ({NUMBER})", part).groups()
        compare = {"≤": np.less_equal, "≥": np.greater_equal, "=": np.equal, "<": np.less, ">": np.greater}[sign]
        inside &= compare(VALUES[name], float(end)) & (VALUES[name] >= float(low or "-inf"))
    return inside


def agrees(errors, bound, level):
    if level == "gives NaN or infinity":
        return errors == np.inf
    if level == "no right digit":
        return (errors > -12) if bound else (errors >= -1)
    stated = np.log10(float(level))
    return (errors > -12) & (errors <= stated + 1e-4) if bound else np.abs(errors - stated) <= np.log10(3) + 1e-9


def check(sentence, all_errors):
    """Assert what the sentence says, and return the sort of statement that it is."""
    errors, text = all_errors[[CASES.index(case) for case in sentence.cases]], sentence.text.rpartition(": ")[2]
    if text.startswith("loses"):
        if threshold := text.partition("; under 10 digits only for ")[2]:
            assert not (errors[:, ~points_of(threshold)] > -10).any()
            return "threshold"
        return "trend"
    statement = re.fullmatch(rf"{LEVEL} (?P<where>.*)", text)
    holds, where = agrees(errors, statement["bound"], statement["level"]), statement["where"]
    if counted := re.fullmatch(r"at (\d+) of (\d+) points(?:, all with (.*))?", where):
        assert int(counted[2]) == holds.size
        assert holds[:, points_of(counted[3] or "m ≥ 0")].sum() >= int(counted[1])
        return "count"
    boxes = {"everywhere": "m ≥ 0", "wherever t is not 0": "t > 0"}.get(where, where.removeprefix("for "))
    for box in boxes.split(" and for "):
        assert holds[:, points_of(box)].all()
    return where.split()[0]


def test_every_sentence_is_true_of_every_point_that_it_names():
    random, sorts = np.random.default_rng(22), Counter()
    for _ in range(1500):
        errors = random_errors(random)
        found = said(errors)
        assert bool(found) == (errors > -12).any()
        sorts.update(check(sentence, errors) for sentence in found)
    assert min(sorts[sort] for sort in ("everywhere", "wherever", "for", "count", "threshold")) > 10, sorts
