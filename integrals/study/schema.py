"""The keys of a config file. `python -m integrals.study.schema` prints them as a JSON schema."""

import json
import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag
from pydantic import model_validator as checked

from integrals.core.keys import (
    Count,
    Flag,
    Integer,
    Natural,
    NonNegative,
    Number,
    Positive,
    Section,
    Text,
    as_number,
    as_whole,
    unquoted,
    with_known_keys,
)
from integrals.core.methods import OptionValue
from integrals.core.precision import MAX_DIGITS
from integrals.external.forms import FormWord
from integrals.gaussian.keys import GaussianKeys
from integrals.slater.keys import SlaterKeys

MAX_AXIS_POINTS, MAX_DRAWS = 10_000_000, 1_000_000

METRICS = ("scaled_error", "rel_error", "abs_error", "ulp_error")


def _name(text: str) -> str:
    if not 0 < len(text.encode()) <= 150 or not text.isprintable() or text != text.strip():
        raise ValueError("a name takes 1 to 150 bytes of printable text, with no space at either end")
    return text


def _file_name(text: str) -> str:
    if re.search(r"[/\\{}]|^\.", text):
        raise ValueError("a study's name becomes a file name; leave out / \\ { } and a leading dot")
    return _name(text)


def _word(text: str) -> str:
    if not re.fullmatch(r"[\w.,:@+/=-]+", text, re.ASCII):
        raise ValueError(f"{text!r} goes into a batch script; use only letters, digits and . , : @ + / = -")
    return text


def _keyword(text: str) -> str:
    if not (text.isidentifier() and text.isascii()):
        raise ValueError(f"{text!r} is passed as a keyword; use only letters, digits and underscores")
    return text


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _option_values(given: Any) -> list[Any]:
    values = _listed(given)
    for value in values:
        if not isinstance(value, OptionValue) or (isinstance(value, float) and not math.isfinite(value)):
            raise ValueError(f"give a finite number, text, true or false, or a list of them, not {value!r}")
        if isinstance(value, str):
            _name(value)
    return values


Ends = Annotated[list[Number], Field(min_length=2, max_length=2)]
Name = Annotated[str, AfterValidator(_name)]
Word = Annotated[str, BeforeValidator(lambda v: str(v) if type(v) is int else v), AfterValidator(_word)]


def _form(value: Any) -> str:
    """Tell pydantic whether a value is a list, a mapping or a single item, so that an error speaks of
    that form alone."""
    return "<list>" if isinstance(value, list) else "<keys>" if isinstance(value, dict | BaseModel) else "<one>"


class Range(Section):
    """An axis of `points` values between two ends, spaced evenly (`linear`) or evenly in the logarithm (`log`)."""

    linear: Ends | None = None
    log: Ends | None = None
    points: Annotated[int, Field(ge=1, le=MAX_AXIS_POINTS), BeforeValidator(as_whole)]
    include: list[Number] = []

    @checked(mode="after")
    def _one_spacing(self) -> Self:
        if (self.linear is None) == (self.log is None):
            raise ValueError("give either `linear: [first, last]` or `log: [first, last]`")
        if self.log and not (min(self.log) > 0 or max(self.log) < 0):
            raise ValueError("a log range cannot reach or cross 0; add 0 with `include: [0]`")
        if self.points == 1 and len(set(self.log or self.linear or [])) > 1:
            raise ValueError("points: a range with two different ends needs at least 2")
        return self


AxisValues = Annotated[
    Annotated[Number, Tag("<one>")]
    | Annotated[list[Number], Field(min_length=1, max_length=MAX_AXIS_POINTS), Tag("<list>")]
    | Annotated[Range, Tag("<keys>")],
    Discriminator(_form),
]
Swept = Annotated[
    Annotated[Integer, Tag("<one>")] | Annotated[list[Integer], Field(min_length=1, max_length=200), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<one>"),
]
ConventionKeys = Annotated[
    Annotated[str, Tag("<one>")] | Annotated[dict[str, Any], Tag("<keys>")],
    Discriminator(lambda value: "<keys>" if isinstance(value, dict) else "<one>"),
]
OptionValues = Annotated[
    list[OptionValue],
    Field(min_length=1, max_length=200),
    BeforeValidator(_option_values, json_schema_input_type=OptionValue | list[OptionValue]),
]


class MethodSettings(Section):
    """The config keys of one method: where its code or saved results are, how to call it, and its options.

    The options `terms` and `order` may also stand beside `options`. A list of values sweeps an option.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Swept]

    function: Text | None = None
    library: Text | None = None
    table: Text | None = None
    matrix: Text | None = None
    files: list[Text] = []
    options: dict[Annotated[str, AfterValidator(_keyword)], OptionValues] = {}
    form: Annotated[list[FormWord], BeforeValidator(_listed, json_schema_input_type=FormWord | list[FormWord])] = []
    convention: ConventionKeys | None = None
    screening: Positive | None = None
    floor: NonNegative | None = None
    vectorized: Flag | None = None
    timeout: Annotated[float, Field(gt=0, le=1e6), BeforeValidator(as_number)] = 20.0
    max_hangs: Annotated[int, Field(ge=0), BeforeValidator(as_whole)] = 5

    @checked(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        from integrals.study.quantities import QUANTITIES

        options = {
            name for known in QUANTITIES.values() for method in known.methods.values() for name in method.options
        }
        return with_known_keys(given, [*sorted(options), *cls.model_fields])


MethodEntry = Annotated[
    Annotated[Name, Tag("<one>")]
    | Annotated[dict[Name, MethodSettings | None], Field(min_length=1, max_length=1), Tag("<keys>")],
    Discriminator(lambda value: "<keys>" if isinstance(value, dict) else "<one>"),
]


class Limit(Section):
    """The largest errors that a method may show. A failed point breaks every limit."""

    scaled_error: NonNegative | None = None
    rel_error: NonNegative | None = None
    abs_error: NonNegative | None = None
    ulp_error: NonNegative | None = None

    @checked(mode="after")
    def _not_empty(self) -> Self:
        if not self.model_dump(exclude_none=True):
            raise ValueError(f"give at least one of {', '.join(METRICS)}")
        return self


class Declined(Section):
    """Calls that the code refuses: all with Cartesian or spherical shells, those with one l, or all from some size."""

    spherical: Flag = False
    l: Natural | None = None
    sizes: list[Natural] = []


class ScopeSettings(Section):
    """The limits within which a study's calls are generated, such as the highest l."""

    highest_l: Natural | None = None
    highest_n: Count | None = None
    highest_order: Natural | None = None
    highest_channel: Natural | None = None
    exponents: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None
    most_primitives: Count | None = None
    distinct_centres: Flag | None = None
    omega: Literal["erf", "erfc", "both"] | None = None
    largest_block: Count | None = None
    single_precision: Flag | None = None
    declined: list[Declined] = []


class StudySettings(GaussianKeys, SlaterKeys):
    """The keys of one study. Those that choose its cases come from the families of quantities."""

    quantity: str
    title: str | None = None
    axes: dict[str, AxisValues] = {}
    methods: Annotated[list[MethodEntry], Field(min_length=1)]
    limits: dict[str, Limit] = {}
    search: Annotated[int, Field(ge=0, le=1_000_000), BeforeValidator(as_whole)] | None = None
    draws: Annotated[int, Field(ge=1, le=MAX_DRAWS), BeforeValidator(as_whole)] | None = None
    scope: ScopeSettings | None = None
    calls: Annotated[list[dict[str, Any]], Field(min_length=1), BeforeValidator(unquoted)] | None = None

    @checked(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and "omega" in given:
            raise ValueError("omega is an axis; write it under `axes`, as in `axes: {omega: -0.4}`")
        return with_known_keys(given, cls.model_fields)


class ReferenceSettings(Section):
    # Below 20 digits a reference cannot show a fraction of a double's last place.
    digits: Annotated[int, Field(ge=20, le=MAX_DIGITS), BeforeValidator(as_whole)] = 30


class AnalysisSettings(Section):
    search: Annotated[int, Field(ge=0, le=1_000_000), BeforeValidator(as_whole)] = 120
    seed: Natural = 0
    targets: Annotated[list[Positive], Field(min_length=1, max_length=8)] = [1e-6, 1e-10, 1e-13]
    claims: Flag = True


class Certificates(Section):
    ca_file: Text
    certificate: Text
    key: Text


_BATCH_KEYS = {"queue", "account", "walltime", "memory", "interface", "host", "directives", "prologue"}
_KEYS_OF_KIND = {"local": {"workers"}, "scheduler": {"address", "scheduler_file", "tls"}}


class ClusterSettings(Section):
    kind: Literal["local", "scheduler", "slurm", "pbs", "sge", "lsf"] = "local"
    workers: Annotated[int, Field(ge=1, le=100_000), BeforeValidator(as_whole)] | None = None
    timeout: Annotated[float, Field(gt=0, le=1e7), BeforeValidator(as_number)] | None = None
    address: Text | None = None
    scheduler_file: Text | None = None
    tls: Certificates | None = None
    queue: Word | None = None
    account: Word | None = None
    walltime: Word = "01:00:00"
    memory: Annotated[str, Field(pattern=r"^[0-9]+(\.[0-9]+)? ?[KMGTkmgt]i?[Bb]?$")] = "2GB"
    interface: Word | None = None
    host: Word | None = None
    directives: list[Name] = []
    prologue: list[Text] = []

    @checked(mode="after")
    def _keys_fit_kind(self) -> Self:
        allowed = _KEYS_OF_KIND.get(self.kind, {*_BATCH_KEYS, "workers", "tls"})
        for key in sorted(self.model_fields_set - allowed - {"kind", "timeout"}):
            raise ValueError(f"{key} does not go with `kind: {self.kind}`; remove it or change the kind")
        if self.kind == "scheduler" and (self.address is None) == (self.scheduler_file is None):
            raise ValueError("`kind: scheduler` needs either address or scheduler_file")
        if self.address and self.address.startswith("tls://") and not self.tls:
            raise ValueError("a tls:// address needs `tls: {ca_file: …, certificate: …, key: …}`")
        if self.address and self.address.startswith("tcp://") and self.tls:
            raise ValueError("with certificates the address starts with tls://, not tcp://")
        if self.host and self.interface:
            raise ValueError("give either host or interface")
        return self

    @property
    def patience(self) -> float:
        """Seconds to wait for the scheduler, and for a first worker. A queue takes longer."""
        return self.timeout or {"local": 120.0, "scheduler": 30.0}.get(self.kind, 3600.0)


class ConfigFile(Section):
    """An Integral Atlas config. Paths are relative to this file."""

    results: Annotated[str, Field(min_length=1, pattern=r"^[^{}\x00]*$")] = "results"
    map_format: Literal["netcdf", "zarr"] = "netcdf"
    reference: ReferenceSettings = ReferenceSettings()
    cluster: ClusterSettings = ClusterSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    max_values: Count = 2_000_000_000
    studies: Annotated[dict[Annotated[str, AfterValidator(_file_name)], StudySettings], Field(min_length=1)]


if __name__ == "__main__":
    print(json.dumps(ConfigFile.model_json_schema(), indent=2, ensure_ascii=False))
