"""The record of a user's own quantity. The function runs like foreign code, in a process of its own on each worker."""

import math
import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from integrals.core import files
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.keys import CaseKeys
from integrals.core.precision import NoReference, Reference, bits_for, context
from integrals.core.quantity import Axis, Cases, Quantity, Scale, work_of
from integrals.custom.audit import CustomAuditor
from integrals.custom.parameters import WHOLE_NUMBERS, Parameter, parameters_of, scale_of
from integrals.custom.settling import Settled, reference_at
from integrals.custom.surroundings import import_everything, is_users_file
from integrals.external.code import ForeignCode
from integrals.external.runner import ask, newly_loaded_files

_SECONDS_FOR_A_POINT = 600.0
_TRIAL_BITS = bits_for(30)
# Beside the function's own time, each call costs a message to its process and back.
_SECONDS_OF_A_MESSAGE = 5e-4


@dataclass(frozen=True)
class _Custom:
    """The picklable description of a user's quantity, from which each worker builds the `Quantity` record.

    `tried` has the values at which the function was first tried, and `signed` names the parameters with negative ones.
    """

    name: str
    code: ForeignCode
    summary: str
    scale: str
    parameters: Mapping[str, Parameter]
    tried: Mapping[str, Sequence[float]]
    signed: Sequence[str]
    shape: tuple[int, ...]
    seconds: float
    version: str

    def record(self) -> Quantity:
        axes = {
            name: Axis(f"the parameter {name}", default=default, integers=WHOLE_NUMBERS if is_whole else None)
            for name, (is_whole, default, _) in self.parameters.items()
        }
        return Quantity(
            name=self.name,
            summary=self.summary,
            axes=axes,
            cases=Cases(self._label, self._cases, self._arguments),
            references=lambda calls, bits: [self._reference(call, bits) for call in calls],
            work=work_of(lambda case: self.seconds),
            scale=Scale(self.scale),
            audit=partial(CustomAuditor, parameters=self.parameters, tried=self.tried),
            rebuild=self.record,
            reference_version=self.version,
        )

    @property
    def _label(self) -> str:
        return self.name.rpartition(":")[2]

    def _cases(self, keys: CaseKeys) -> list[Case]:
        if keys.cases not in (None, [self._label]):
            raise ValueError(f"cases: {self.name} has no cases, since all its parameters are axes; remove this key")
        return [Case(self._label, shape=self.shape)]

    def _arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        return {name: int(axes[name][0]) if kind.is_whole else axes[name] for name, kind in self.parameters.items()}

    def _reference(self, call: Arguments, bits: int) -> Reference:
        elements, scale, shape = _evaluated(self.name, self.code, call, bits, self.signed)
        if shape != self.shape:
            raise ValueError(
                f"{self.name} returns the shape {shape} at {_in_words(call)}, but {self.shape} elsewhere; "
                "a study needs one shape, so return one element, or make a study for each size"
            )
        return list(map(context(bits).make_mpf, elements)), context(bits).make_mpf(scale)


def custom_quantity(source: str | Callable[..., Any], root: Path, values: Mapping[str, Sequence[float]]) -> Quantity:
    """Build the record for a function, or for `file.py:name` below `root`.

    The function is tried at some of the `values` of its parameters, to learn the shape of its result and its cost.
    """
    if isinstance(source, str):
        name, code = source, ForeignCode.collect("function", source, [], root).called(timeout=_SECONDS_FOR_A_POINT)
    else:
        name = re.sub(r"\W", "", getattr(source, "__name__", "")) or "function"
        code = ForeignCode("function", "", name, "", function=source)
    kind, described = ask(code, _described)
    if kind != "answer" or isinstance(described, str):
        raise ValueError(f"{name} cannot be a quantity, since {described}")
    summary, scale, parameters = described
    tried = {key: values.get(key) or _usual_values(parameter) for key, parameter in parameters.items()}
    middle = {key: (int if parameters[key].is_whole else float)(own[len(own) // 2]) for key, own in tried.items()}
    signed = [key for key, own in tried.items() if min(own) < 0]
    times = list[float]()
    # The first call may fill caches, and take far longer than the others.
    while len(times) < 2 and sum(times) < 10:
        start, shape = time.perf_counter(), _evaluated(name, code, middle, _TRIAL_BITS, signed).shape
        times.append(time.perf_counter() - start)
    seconds = min(times) + _SECONDS_OF_A_MESSAGE
    return _Custom(name, code, summary, scale, parameters, tried, signed, shape, seconds, _version(code)).record()


def _described(function: Callable[..., Any]) -> tuple[str, str, dict[str, Parameter]] | str:
    """The function's summary, its scale in words and its parameters; or else why it cannot be a quantity."""
    import_everything(function)
    summary = (getattr(function, "func", function).__doc__ or "").strip().partition("\n")[0].rstrip(".")
    scale = scale_of(function)
    words = "that of its decorator" if callable(scale) else f"{float(scale):g}" if scale else "its largest magnitude"
    try:
        return summary or "your own function", words, parameters_of(function)
    except (ValueError, TypeError) as error:
        return str(error)


def _usual_values(parameter: Parameter) -> Sequence[float]:
    """Values for a parameter that the study gives none for. The function is first tried at the middle one."""
    if parameter.span is None:
        return [1.0 if parameter.default is None else parameter.default]
    low, high = parameter.span[0], parameter.span[-1]
    return [low] if parameter.is_whole else [low, min(max(math.pi / 4, low), high), high]


def _evaluated(name: str, code: ForeignCode, call: Arguments, bits: int, signed: Sequence[str]) -> Settled:
    kind, found = ask(code, partial(reference_at, call, bits, signed=signed))
    if kind != "answer" or isinstance(found, str):
        reason = found if kind == "answer" else f"its process failed ({found})"
        raise NoReference(f"{name} gives no reference at {_in_words(call)}: {reason}")
    if any(mantissa and exponent + length > 1023 for _, mantissa, exponent, length in (*found.elements, found.scale)):
        raise NoReference(f"{name} is too large (above 9e307) at {_in_words(call)}; narrow the axes or the ranges")
    return found


def _in_words(call: Arguments) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in call.items())


def _version(code: ForeignCode) -> str:
    """A hash of the function's own files, and of the modules that it loaded from anywhere else.

    Python, mpmath and this package are left out. After a change in those, a sample shows whether the references hold.
    """
    modules = (path for path in newly_loaded_files(code) if path.endswith((".py", *EXTENSION_SUFFIXES)))
    paths = map(Path, filter(is_users_file, modules))
    return files.digest(code.key, *sorted({files.file_digest(path) for path in paths if path.is_file()}))
