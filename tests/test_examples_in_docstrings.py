"""Every public function and class has an example in its docstring, and the examples print what they show."""

import doctest
import importlib
import inspect

import pytest

MODULES = [
    "",
    ".slater",
    ".gaussian",
    ".hydrogenic",
    ".reference",
    ".molecules",
    ".matrices",
    ".testing",
    ".sweep.probe",
]
PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in (importlib.import_module(f"integrals{suffix}") for suffix in MODULES)
    for name in module.__all__
    if callable(value := getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, public = doctest.DocTestRunner(), PUBLIC[name]
    for examples in doctest.DocTestFinder().find(public, name, globs=vars(inspect.getmodule(public))):
        runner.run(examples)
    assert runner.tries, f"{name} has no example"
    assert not runner.failures
