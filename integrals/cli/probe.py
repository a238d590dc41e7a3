"""The command `integrals probe`, which evaluates one method at one point and prints all about that point."""

from argparse import ArgumentParser, Namespace
from typing import Any

from integrals.cli.options import declare_build, declare_config
from integrals.cli.selection import chosen_study, declare_place, declare_study, finished_map, ranges_of
from integrals.core.failures import FINE

_WORDS = {
    "value": "value",
    "reference": "reference",
    "scaled_error": "scaled error",
    "rel_error": "relative error",
    "abs_error": "absolute error",
    "ulp_error": "error in last places",
    "element": "element of the flat block",
    "called_as": "order of the shells",
    "status": "status",
    "reason": "reason",
}


def declare(parser: ArgumentParser) -> None:
    declare_study(parser)
    parser.add_argument("--method", required=True, type=str.strip, help="the method, as the report names it")
    parser.add_argument("--case", required=True, type=str.strip, help="the case, such as 2p-3d-pi")
    declare_place(
        parser,
        "a value for each swept axis; with LOW:HIGH, the worst point of the finished map in that range is taken",
        "the error by which the worst point of a range is chosen; default: scaled_error",
    )
    declare_config(parser)
    declare_build(parser)


def main(options: Namespace) -> int:
    """evaluate one method at one point, and print the inputs, the value, the reference and the errors"""
    from integrals.store.maps import open_map
    from integrals.store.selecting import Selection
    from integrals.sweep.probe import probe_at

    ranges = ranges_of(options.at)
    position = {name: low for name, (low, _) in ranges.items()}
    if any(low < high for low, high in ranges.values()):
        with open_map(finished_map(chosen_study(options))) as dataset:
            position = Selection.of(dataset, [options.method], [options.case], ranges).worst_position(options.metric)
    found = probe_at(options.config, options.study, options.method, options.case, position)
    lines = [*position.items(), *((name, value) for name, value in found["inputs"].items() if name not in position)]
    print("Inputs", *(f"  {name} = {value!r}" for name, value in lines), "Result", sep="\n")
    for key, words in _WORDS.items():
        if found.get(key, "") != "" and (key != "element" or "rel_error_element" in found):
            element = found.get(f"{key}_element", found["element"])
            whose = "" if element == found["element"] else f", in the element {element}"
            print(f"  {words}: {_written(key, found[key])}{whose}")
    return FINE


def _written(key: str, value: Any) -> str:
    return f"{value:.3g}" if key.endswith("_error") else str(value).replace("_", " ") if key == "status" else str(value)
