"""The surface and the reference keys of 2452205. That release wrote the files in second/, which never change."""

import inspect
import json
import pkgutil
import re
from pathlib import Path

import pytest

from integrals.cli import main
from integrals.study.config import load
from integrals.study.schema import ConfigFile

FOLDER = Path(__file__).with_name("second")
KEYS = json.loads((FOLDER / "keys.json").read_text())


def lines_of(name):
    return (FOLDER / name).read_text().splitlines()


@pytest.mark.parametrize("line", lines_of("signatures.txt"))
def test_every_released_call_still_binds_to_the_same_parameters(line):
    name, bracket, parameters = line.partition("(")
    module, _, path = name.partition(":")
    assert path.partition(".")[0] in pkgutil.resolve_name(module).__all__
    found = pkgutil.resolve_name(name)
    if not bracket:
        return
    released = inspect.signature(eval(f"lambda {parameters[:-1]}: None")).parameters
    today = inspect.signature(found).parameters
    for place, old in enumerate(released.values()):
        new = today[old.name]
        assert new.kind == old.kind
        assert old.default is old.empty or new.default == old.default
        assert old.kind != old.POSITIONAL_OR_KEYWORD or list(today).index(old.name) == place
    assert all(today[added].default is not inspect.Parameter.empty for added in today.keys() - released.keys())


@pytest.mark.parametrize("line", lines_of("flags.txt"))
def test_every_released_flag_is_still_taken(line, capsys):
    command, *flags = line.split()
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert set(flags) <= set(re.findall(r"(?m)^  (?:-\w.*?, )?(--[a-z-]+)", capsys.readouterr().out))


@pytest.mark.parametrize("line", lines_of("config_keys.txt"))
def test_every_released_config_key_is_still_taken(line):
    section, *keys = line.split()
    schema = ConfigFile.model_json_schema()
    assert set(keys) <= schema["$defs"].get(section, schema)["properties"].keys()


@pytest.mark.parametrize("name", KEYS)
def test_stored_references_are_found_under_their_released_keys(name):
    study = load(FOLDER / "config.yaml").study(name)
    assert study.reference_key == KEYS[name]["references"]
    assert json.loads(study.description()) == json.loads(KEYS[name]["description"])
