"""The code that is judged is the user's own, whatever names it shares with ours or with the system's."""

import subprocess

import pytest

from tests.external.codes import compiled, needs_c, needs_cpp, needs_fortran

WRONG = "def boys(m, t):\n    return 42.0\n"


def value_of(project, **method):
    study = {"quantity": "boys", "axes": {"m": 0, "t": 0}, "methods": [{"mine": method}]}
    return project.configure(study).sweep()["value"].item()


def with_files(project, contents):
    for name, text in contents.items():
        (project.folder / name).parent.mkdir(parents=True, exist_ok=True)
        project.write(name, text)
    return project


@pytest.mark.parametrize(
    ("contents", "target"),
    [
        (
            {
                "integrals/__init__.py": "",
                "integrals/gaussian.py": WRONG,
                "mine.py": "from integrals.gaussian import boys",
            },
            "mine.py",
        ),
        ({"integrals/gaussian.py": WRONG, "mine.py": "from integrals.gaussian import boys"}, "mine.py"),
        ({"integrals/__init__.py": "", "integrals/gaussian.py": WRONG}, "integrals.gaussian"),
        ({"integrals.py": WRONG, "mine.py": "from integrals import boys"}, "mine.py"),
        ({"integrals.py": WRONG}, "integrals.py"),
        ({"integrals/gaussian.py": WRONG}, "integrals.gaussian"),
        (
            {
                "integrals/gaussian.py": WRONG,
                "mine.py": "import importlib\nboys = importlib.import_module('integrals.gaussian').boys",
            },
            "mine.py",
        ),
        (
            {
                "src/integrals/gaussian.py": WRONG,
                "mine.py": "import sys\nsys.path.append('src')\nfrom integrals import gaussian\nboys = gaussian.boys",
            },
            "mine.py",
        ),
        (
            {
                "src/integrals/__init__.py": "",
                "src/integrals/core/__init__.py": "",
                "src/integrals/core/shells.py": WRONG,
                "mine.py": "import sys\nsys.path.insert(0, 'src')\n"
                "def boys(m, t):\n    from integrals.core import shells\n    return shells.boys(m, t)",
            },
            "mine.py",
        ),
    ],
)
def test_a_users_package_named_integrals_is_the_one_that_runs(project, contents, target):
    assert value_of(with_files(project, contents), function=f"{target}:boys") == 42


@pytest.mark.parametrize("target", ["integrals/api.py", "tests/wrap.py", "tests/unit/wrap.py"])
@pytest.mark.parametrize("marker", ["integrals/__init__.py", "integrals/notes.txt"])
def test_such_a_package_that_python_would_not_find_is_not_replaced_by_ours(project, target, marker):
    with_files(project, {marker: "", "integrals/gaussian.py": WRONG, target: "from integrals.gaussian import boys"})
    with pytest.raises(ValueError, match=r"your package .*integrals is not on Python's path"):
        value_of(project, function=f"{target}:boys")


@pytest.mark.parametrize(
    ("theirs", "code"),
    [
        ("python/integrals/gaussian.py", "from integrals.gaussian import boys"),
        ("integrals/gaussian.py", "from integrals import *\ndef boys(m, t): return gaussian.boys(m, t)"),
        ("integrals/gaussian.py", "import math, integrals as I\ndef boys(m, t): return I.gaussian.boys(m, t)"),
        ("integrals/gaussian.py", "from integrals import \\\n    gaussian\nboys = gaussian.boys"),
        ("integrals/gaussian.py", "import importlib\nboys = importlib.import_module('integrals').gaussian.boys"),
        ("integrals.py", "import integrals as mine\ndef boys(m, t): return mine.boys(m, t)"),
    ],
)
def test_nor_is_one_in_a_source_folder_or_a_single_module(project, theirs, code):
    with_files(project, {theirs: WRONG, "tests/wrap.py": code})
    with pytest.raises(ValueError, match="is not on Python's path"):
        value_of(project, function="tests/wrap.py:boys")


def test_nor_is_one_that_the_config_names_as_a_module(project):
    with_files(project, {"src/integrals/__init__.py": "", "src/integrals/gaussian.py": WRONG})
    with pytest.raises(ValueError, match="is not on Python's path"):
        value_of(project, function="integrals.gaussian:boys")


@pytest.mark.parametrize(
    "other", ["tests/integrals/gaussian/h2o.log", "src/integrals/gaussian/boys.f90", "integrals/__init__.py"]
)
def test_a_folder_of_that_name_without_the_imported_module_does_not_hide_ours(project, other):
    with_files(project, {other: "", "tests/wrap.py": "from integrals.gaussian import boys"})
    assert value_of(project, function="tests/wrap.py:boys") == 1


@pytest.mark.parametrize("name", ["mine.py", "integrals.py", "integrals/mine.py"])
def test_code_that_imports_our_package_gets_the_classes_that_it_is_handed(project, name):
    """A folder of that name without such a module is no package of the user's."""
    code = "from integrals import Shell, gaussian\ndef f(a, b): return gaussian.overlap(a, b) * isinstance(a, Shell)"
    with_files(project, {name: code, "integrals/notes.txt": ""})
    axes = {"exponent_a": 1, "exponent_b": 1, "distance": 0}
    study = {
        "quantity": "gaussian_overlap",
        "cases": ["s-s"],
        "axes": axes,
        "methods": [{"m": {"function": f"{name}:f"}}],
    }
    assert project.configure(study).sweep()["value"].item() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("marker", ["integrals/__init__.py", "integrals/notes.txt"])
def test_the_audit_of_such_a_package_fails_with_a_reproducer(project, marker):
    with_files(project, {marker: "", "integrals/gaussian.py": WRONG})
    project.write("mine.py", "from integrals.gaussian import boys")
    assert "The audit failed" in project.run("audit", "boys", "--function", "mine.py:boys", status=1)
    assert "value 42.0" in project.run("results/findings/finding_1.py", program=("python",), status=1)


@pytest.mark.slow
def test_an_audit_that_may_have_judged_our_code_says_so(project):
    with_files(project, {"far/away/integrals/gaussian.py": WRONG, "mine.py": "from integrals.gaussian import boys"})
    assert "which is Integral Atlas unless" in project.run(
        "audit", "boys", "--function", "mine.py:boys", "--draws", "5"
    )


@pytest.mark.slow
@needs_c
def test_the_reproducer_of_a_routine_called_gamma_compiles(project):
    compiled(project, project.write("mine.c", "double gamma(int m, double t) { return 42; }"), "-fno-builtin")
    project.run("audit", "boys", "--library", "lib.so:gamma", status=1)
    findings = project.results / "findings"
    command = (findings / "finding_1.c").read_text().partition("run it with: ")[2].partition("\n")[0]
    assert "value 42," in subprocess.run(command, shell=True, cwd=findings, capture_output=True, text=True).stdout


def test_a_module_that_one_of_the_hosts_would_hide_is_refused(project):
    with_files(project, {"numbers.py": WRONG, "mine.py": "from numbers import boys"})
    with pytest.raises(ValueError, match=r"its module numbers\.py has the name of .*; rename it"):
        value_of(project, function="mine.py:boys")


@needs_c
@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("double gamma_(int m, double t) { return 42; }", "gamma"),
        ("double gamma(double x) { return 42; } double boys(int m, double t) { return gamma(t + 3); }", "boys"),
    ],
)
def test_the_librarys_own_routine_comes_before_the_c_librarys(project, source, name):
    compiled(project, project.write("mine.c", source), "-fno-builtin", "-Wl,--no-as-needed")
    assert value_of(project, library=f"lib.so:{name}") == 42


@needs_c
def test_a_name_that_only_the_c_library_has_is_refused_with_the_librarys_own(project):
    compiled(project, project.write("mine.c", "double gammainc(int m, double t) { return 42; }"), "-Wl,--no-as-needed")
    with pytest.raises(ValueError, match="no symbol gamma or gamma_; its routines are gammainc"):
        value_of(project, library="lib.so:gamma")


@needs_c
def test_a_routine_of_a_library_behind_the_named_one_is_still_found(project):
    compiled(project, project.write("inner.c", "double boys(int m, double t) { return 42; }"))
    (project.folder / "lib.so").rename(inner := project.folder / "inner.so")
    compiled(project, project.write("outer.c", "int version;"), "-Wl,--no-as-needed", inner)
    assert value_of(project, library="lib.so:boys") == 42


FORTRAN_MODULE = """module {}
contains
  real(8) function {}(m, t)
    integer :: m
    real(8) :: t
    {} = {}
  end function
end module
"""


@needs_fortran
def test_fortran_module_procedures(project):
    modules = [("old", "Boys", 1), ("new", "boys", 2), ("other", "fgamma", 3)]
    source = "".join(FORTRAN_MODULE.format(module, name, name, value) for module, name, value in modules)
    compiled(project, project.write("mine.f90", source))
    for name, value in (("FGamma", 3), ("new::boys", 2), ("old.Boys", 1), ("__new_MOD_boys", 2)):
        assert value_of(project, library=f"lib.so:{name}", form="by_reference") == value
    with pytest.raises(ValueError, match=r"several of its routines.*__old_MOD_boys for old::boys"):
        value_of(project, library="lib.so:boys")


@needs_cpp
def test_cpp_names(project):
    source = """
    namespace qc { double boys(int, double) { return 1; } struct Fast { static double eval(int, double); }; }
    double qc::Fast::eval(int, double) { return 2; }
    double twice(int, double) { return 3; }
    float twice(int, float) { return 4; }
    double Mixed(int, double) { return 5; }
    extern "C" double mixed(int, double) { return 6; }
    """
    compiled(project, project.write("mine.cpp", source))
    for name, value in (("boys", 1), ("qc::boys", 1), ("Fast::eval", 2), ("_Z5twiceid", 3), ("Mixed", 5), ("mixed", 6)):
        assert value_of(project, library=f"lib.so:{name}") == value
    with pytest.raises(ValueError, match=r"_Z5twiceid for twice\(int, double\)"):
        value_of(project, library="lib.so:twice")


@needs_c
@pytest.mark.parametrize(("name", "kind"), [("libmine.a", "a static library"), ("mine.o", "an object file")])
def test_a_static_library_is_explained_with_a_command_that_works(project, name, kind):
    project.write("mine.c", "double boys(int m, double t) { return 42; }")
    subprocess.run("cc -c -fPIC mine.c && ar rc libmine.a mine.o", shell=True, check=True, cwd=project.folder)
    with pytest.raises(ValueError, match=f"it is {kind}") as refusal:
        value_of(project, library=f"{name}:boys")
    subprocess.run(str(refusal.value).split("`")[1], shell=True, check=True, cwd=project.folder)
    assert value_of(project, library="libmine.so:boys") == 42
