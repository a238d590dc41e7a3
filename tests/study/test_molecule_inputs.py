"""What a study makes of a molecule's files, and the limits of its inputs."""

import itertools
import json
import resource
import subprocess
import sys

import numpy as np
import pytest

from integrals import Shell, gaussian, reference
from integrals.core.batches import Status
from integrals.saved.table_rows import write_points
from integrals.study.config import load
from tests.support import CHECKOUT, scaled_error

HI = "2\nin bohr\nI 0 0 0\nH 0 0 3.04"
WITH_HIGH_L = "O S\n 90.0 1.0\nO K\n 1.0 1.0\nO M\n 1.2 1.0\n"


@pytest.mark.slow
def test_a_run_says_what_it_read_and_warns_of_a_core_potential(project):
    project.write("hi.xyz", f"{HI}\n{HI.replace('3.04', '9')}")
    keys = {"molecule": "hi.xyz", "frame": 1, "basis": {"I": "def2svp", "default": "sto3g"}, "cases": ["I1.1s-H2.1s"]}
    project.configure({"quantity": "gaussian_overlap", "methods": ["hermite"]} | keys)
    line = "Read hi.xyz: HI, shortest bond I1–H2 1.609 Å; def2-SVP on I and STO-3G on H, 27 spherical functions"
    warning = "def2-SVP for I is made for a core potential of 28 electrons"
    for text in (project.run("run"), project.run("run", "--dry-run"), (project.results / "report.html").read_text()):
        assert (line in text, warning in text) == (True, True)


@pytest.mark.parametrize(("quantity", "inside", "outside"), [("overlap", 3, 3), ("repulsion", 1, 20)])
def test_blocks_of_a_shell_beyond_the_limit_are_outside_the_domain(project, quantity, inside, outside):
    project.write("o.xyz", "O 0 0 0")
    project.write("b.nw", WITH_HIGH_L)
    study = {"quantity": f"gaussian_{quantity}", "molecule": "o.xyz", "basis": "b.nw", "methods": ["hermite"]}
    with project.configure(study).folder.joinpath("t.csv").open("w") as stream:
        write_points(project.study(), stream)
    project.write("t.csv", (project.folder / "t.csv").read_text().replace(",\n", ",1\n"))
    dataset = project.configure(study, methods=["hermite", {"t": {"table": "t.csv"}}]).sweep()
    is_outside = (dataset["status"] == Status.OUTSIDE_DOMAIN).values
    assert (is_outside.sum(axis=1).tolist(), dataset.sizes["case"]) == ([outside] * 2, inside + outside)
    assert np.isnan(dataset["reference"].values[is_outside]).all()
    assert dataset["scaled_error"].sel({"method": "hermite"}).max() < 1e-13
    assert "are not judged, and count as outside the domain" in project.study().reading.cautions[0]


def test_a_ghost_is_no_nucleus(project):
    project.write("m.xyz", "H 0 0 0\n@He 0 0 1")
    study = {"quantity": "gaussian_nuclear", "molecule": "m.xyz", "basis": "STO-3G", "methods": ["hermite"]}
    assert [case.label[-3:] for case in project.configure(study).study().cases] == ["@H1"] * 3


@pytest.mark.parametrize(
    ("operator", "ls"), [("overlap", (6, 6)), ("kinetic", (2, 6)), ("nuclear", (6, 1)), ("repulsion", (4, 0, 1, 0))]
)
def test_the_ends_of_the_stated_ranges_are_right(operator, ls):
    places = np.array([(0, 0, 0), (0.25, -0.5, 1), (0.6, 0.5, 0.3), (-0.2, 0.4, 0.9)])
    for first, second, distance in itertools.product((1e-20, 1e20), (1e-20, 1e16), (0, 1e-9, 1e12)):
        shells = [Shell(l, (first, second)[at % 2], 1, distance * places[at]) for at, l in enumerate(ls)]
        arguments = [*shells, *[distance * places[2]] * (operator == "nuclear")]
        exact, block = getattr(reference, f"gaussian_{operator}")(*arguments), getattr(gaussian, operator)(*arguments)
        if abs(exact).max() > 1e-290:
            assert scaled_error(block, exact) < 1e-13, (first, second, distance)
        else:
            assert np.abs(block).max() < 1e-290


@pytest.mark.parametrize(
    "call",
    [
        lambda: Shell(2, 1e-100, 1, (0, 0, 0)),
        lambda: Shell(2, [1, 1e90], [1, 1], (0, 0, 0)),
        lambda: Shell(2, 1, 1, (0, 1e200, 0)),
        lambda: gaussian.nuclear(*[Shell(2, 1, 1, (0, 0, 0))] * 2, (1e200, 0, 0)),
        lambda: reference.gaussian_dipole(*[Shell(2, 1, 1, (0, 0, 0))] * 2, (1e200, 0, 0)),
    ],
)
def test_beyond_them_is_refused(call):
    with pytest.raises(ValueError, match=r"must be from 1e-20 to 1e\+20|no coordinate beyond ±1e\+12 bohr"):
        call()


def test_a_study_may_reach_the_ends_but_not_pass_them(project):
    study = {
        "quantity": "gaussian_overlap",
        "cases": ["d-d"],
        "methods": [{"f": {"function": "integrals.gaussian:overlap"}}],
    }
    axes = {"exponent_a": [1e-20, 1e20], "exponent_ratio": 1, "distance": 0}
    assert project.configure(study, axes=axes).analysis(search=0).methods[0].found["scaled_error"] < 1e-14
    with pytest.raises(ValueError, match="axes: each exponent must be from"):
        project.configure(study, axes=axes | {"exponent_ratio": 2}).study().check(100)


def test_huge_inputs_are_refused_under_a_cap_on_memory_and_time(project):
    project.write("m.xyz", "100000\n\n" + "".join(f"H {at} 0 0\n" for at in range(100_000)))
    code = """
from fractions import Fraction
from integrals import molecules, reference
for call in (
    lambda: reference.boys(0, "1e9999"),
    lambda: reference.slater_overlap(1, 0, 1, 0, 0, "1e9999", 1, 1),
    lambda: reference.slater_overlap(1, 0, 1, 0, 0, 1, 1, Fraction(10) ** 9999),
    lambda: molecules.read_xyz("m.xyz"),
):
    try: call()
    except ValueError as error: print(error)
"""

    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    environment = project.env | {"OPENBLAS_NUM_THREADS": "1"}
    said = subprocess.check_output(
        [sys.executable, "-c", code], cwd=project.folder, preexec_fn=capped, env=environment, text=True
    )
    assert [line.split()[0] for line in said.splitlines()] == ["t", "zeta_a", "distance", "m.xyz:"]


def water_study(folder, **keys):
    study = {
        "quantity": "gaussian_repulsion",
        "molecule": str(CHECKOUT / "examples" / "water.xyz"),
        "methods": ["stable"],
    }
    (folder / "config.yaml").write_text(json.dumps({"studies": {"water": study | {"basis": "cc-pVDZ"} | keys}}))
    return load(folder / "config.yaml").studies[0]


@pytest.mark.parametrize(
    ("keys", "blocks"),
    [
        ({}, 1000),
        ({"sample": "all"}, 78 * 79 // 2),
        ({"sample": "All", "derivative": 2}, 78 * 79 // 2),
        (
            {
                "sample": "all",
                "quantity": "slater_block",
                "basis": None,
                "slater_exponents": {"O": {"2p": 2}, "H": {"1s": 1}},
            },
            6,
        ),
    ],
)
def test_sample_all_takes_every_block(tmp_path, keys, blocks):
    assert len({case.label for case in water_study(tmp_path, **keys).cases}) == blocks


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        *(
            ({"sample": each}, "sample: must be `all` or a whole number from 1")
            for each in ("every", 0, 2.5, True, [1])
        ),
        ({"sample": "all", "cases": ["O1.1s-O1.1s-O1.1s-O1.1s"]}, "keep one of the two"),
        ({"sample": "all", "basis": "cc-pV6Z"}, "`all` would be 3,088,855 blocks, and a study holds at most 1,000,000"),
    ],
)
def test_a_sample_that_cannot_be_taken(tmp_path, keys, named):
    with pytest.raises(ValueError, match=named):
        assert water_study(tmp_path, **keys).cases
