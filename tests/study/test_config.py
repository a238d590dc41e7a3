import json

import numpy as np
import pytest

from integrals import cli
from integrals.study.config import load
from integrals.study.grid import Chunking, axis_values
from integrals.study.quantities import QUANTITIES
from integrals.study.results import Results
from integrals.study.schema import ConfigFile, Range
from integrals.sweep.freshness import check_inputs
from tests.support import CHECKOUT, SMALL

AXES = SMALL["axes"]
GAUSSIAN = {
    "quantity": "gaussian_overlap",
    "cases": ["O.2p-H.1s"],
    "basis": "cc-pVDZ",
    "axes": {"distance": 1},
    "methods": ["stable"],
}
TEXT = """\
studies:
  s:
    quantity: boys
    axes:
      m: [10]
      t: [1e-3, 0.125, 1.0e6]
    methods: [stable]
"""


def refused(project, capsys):
    assert cli.main(["run", "--config", str(project.config)]) == 2
    assert not project.results.exists()
    message = capsys.readouterr().err
    assert message.count("\n") == 1
    return message


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"metods": []}, "studies.s: unknown key 'metods'; did you mean 'methods'?"),
        ({"quantity": "slater"}, "studies.s.quantity: unknown quantity"),
        ({"methods": ["stabel"]}, "did you mean 'stable'?"),
        ({"methods": ["stable", "stable"]}, "listed 2 times"),
        ({"methods": []}, "studies.s.methods: this is empty"),
        ({"methods": [{"stable": {"terms": 3}}]}, "studies.s.methods.stable: unknown option 'terms'"),
        ({"methods": [{"grodzicki_series": {"term": 3}}]}, "did you mean 'terms'?"),
        ({"methods": [{"grodzicki_series": {"terms": [5, 0]}}]}, "terms must be an integer from 1"),
        ({"methods": [{"grodzicki_series": {"terms": 2.5}}]}, "terms: should be a valid integer"),
        ({"methods": [{"mine": {"function": "absent.py:f"}}]}, "absent.py does not exist"),
        ({"methods": [{"mine": {"function": "absent_module:f"}}]}, "no module 'absent_module'"),
        ({"methods": [{"mine": {"function": "mine.py"}}]}, "such as 'mine.py:overlap'"),
        ({"methods": [{"mine": {"function": "math:absent"}}]}, "cannot load math:absent"),
        ({"methods": [{"mine": {"library": "config.yaml:f"}}]}, "cannot load config.yaml:f"),
        ({"methods": [{"mine": {"table": "absent.csv"}}]}, "absent.csv does not exist"),
        ({"methods": [{"stable": {"function": "math:exp"}}]}, "choose another name"),
        ({"cases": ["2d-1s-sigma"]}, "studies.s.cases: there is no '2d' orbital"),
        ({"cases": ["2s-2p-pi"]}, "m can be at most"),
        ({"cases": ["900s-1s-sigma"]}, "from 1 to 50"),
        ({"cases": []}, "list at least one"),
        ({"basis": "cc-pVDZ"}, "studies.s.basis: this key has no meaning"),
        ({"axes": AXES | {"zeta_a": -1}}, "studies.s.axes.zeta_a: every value must be finite and positive"),
        ({"axes": AXES | {"zeta_a": float("nan")}}, "studies.s.axes.zeta_a: should be a finite number"),
        ({"axes": AXES | {"zeta_a": "1,5"}}, "should be a valid number, not '1,5'"),
        ({"axes": AXES | {"distance": []}}, "studies.s.axes.distance: this is empty"),
        ({"axes": AXES | {"distance": {"log": [0, 1], "points": 3}}}, "include: [0]"),
        ({"axes": AXES | {"zeta_difference": [-2, 0]}}, "zeta_a + zeta_difference must be finite and positive"),
        ({"axes": AXES | {"zeta_b": 1}}, "set the same input"),
        ({"axes": AXES | {"distanse": 1}}, "did you mean 'distance'?"),
        ({"axes": {"zeta_a": 1, "zeta_b": 1}}, "distance is missing"),
        ({"axes": {name: {"linear": [1, 2], "points": 100_000} for name in AXES}}, "raise `max_values`"),
        ({"limits": {"stabel": {"scaled_error": 1}}}, "studies.s.limits: unknown method"),
        ({"limits": {"stable": {"error": 1}}}, "unknown key 'error'"),
        (GAUSSIAN | {"basis": "nonsense"}, "unknown basis set"),
        (GAUSSIAN | {"cases": ["Q.1s-H.1s"]}, "unknown element"),
        (GAUSSIAN | {"cases": ["O.5g-H.1s"]}, "the choices are 1s, 2s, 3s, 2p, 3p, 3d"),
        (GAUSSIAN | {"geometry": [[0, 0, 0]]}, "give 2 positions"),
        (GAUSSIAN | {"cases": None, "axes": {}, "molecule": "absent.xyz"}, "absent.xyz does not exist"),
        (
            {"quantity": "boys", "cases": None, "methods": ["stable"], "axes": {"m": [0.5], "t": 1}},
            "must be an integer",
        ),
    ],
)
def test_bad_study(project, capsys, changes, expected):
    assert expected in refused(project.configure(**changes), capsys)


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ({"result": "x"}, "did you mean 'results'?"),
        ({"reference": {"digits": 10**9}}, "reference.digits"),
        ({"studies": {"../up": SMALL}}, "becomes a file name"),
        ({"cluster": {"kind": "scheduler"}}, "either address or scheduler_file"),
        ({"cluster": {"queue": "debug"}}, "does not go with `kind: local`"),
        ({"cluster": {"kind": "slurm", "queue": "a\nb"}}, "goes into a batch script"),
        (
            {"cluster": {"kind": "slurm", "tls": {"ca_file": "a", "certificate": "b", "key": "c"}}},
            "cluster.tls.ca_file",
        ),
    ],
)
def test_bad_top_level(project, capsys, top, expected):
    assert expected in refused(project.configure(top=top), capsys)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "holds no keys"),
        ("studies: [", "line 1"),
        (TEXT + "    quantity: boys\n", "line 8: the key 'quantity' appears twice"),
        (TEXT.replace("    axes", "\taxes"), "tabs and spaces are mixed"),
        ("a: &a [*a]", "nest without bound"),
        ("a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)), "aliases expanded"),
        ("a: !!python/object/apply:os.getcwd []", "line 1"),
    ],
)
def test_bad_yaml(project, capsys, text, expected):
    project.write("config.yaml", text)
    assert expected in refused(project, capsys)


def test_missing_config(project, capsys):
    assert "integrals init" in refused(project, capsys)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace(": ", ":\N{NO-BREAK SPACE}").encode(),
        TEXT.replace("\n", "\r\n\r\n").encode(),
        TEXT.replace("  ", "\t").replace(": ", ":\t").encode(),
        TEXT.replace("1e-3", "1.0D-03")
        .replace("0.125", "0x1p-3")
        .replace("1.0e6", "1.0+006")
        .replace("10", "010")
        .encode(),
    ],
)
def test_config_as_people_save_it(project, content):
    project.config.write_bytes(content)
    assert load(project.config).settings.studies["s"].axes == {"m": [10], "t": [0.001, 0.125, 1000000]}


def test_ranges_hit_round_numbers_exactly():
    assert axis_values(Range(log=[1e-14, 1], points=15, include=[0, 1])).tolist() == [
        0,
        *(float(f"1e{power}") for power in range(-14, 1)),
    ]
    assert axis_values(Range(linear=[0.5, 0.1], points=5)).tolist() == [0.1, 0.2, 0.3, 0.4, 0.5]


@pytest.mark.parametrize("cells", [1, 4, 13, 100, 10_000])
def test_chunks_cover_each_cell_once(cells):
    seen = np.zeros((3, 7, 11), dtype=int)
    for chunk in Chunking.of(seen.shape, cells):
        seen[chunk] += 1
        assert seen[chunk].size <= cells
    assert (seen == 1).all()


def test_schema_file_is_current():
    stored = json.loads((CHECKOUT / "workflow" / "schemas" / "config.schema.json").read_text())
    assert stored == ConfigFile.model_json_schema(), "run `make schema`"


def test_default_studies_cover_every_quantity():
    assert {study.quantity.name for study in load(CHECKOUT / "config.yaml").studies} == set(QUANTITIES)


def test_dry_run_estimates_and_writes_nothing(project, capsys):
    axes = {name: {"linear": [1, 2], "points": 2000} for name in AXES}
    project.configure(top={"max_values": 1e11}, axes=axes)
    assert cli.main(["run", "--dry-run", "--config", str(project.config)]) == 0
    assert "32,000,000,000" in capsys.readouterr().out
    assert not project.results.exists()


def test_molecule_example_is_valid():
    results = Results(load(CHECKOUT / "examples" / "molecules.yaml"))
    check_inputs(results)
    assert len(results.studies["water_overlap"].study.cases) == 12 * 13 // 2
    assert len(results.studies["chromium_repulsion"].study.cases) == 200


def test_list_takes_the_short_names_that_an_audit_takes(capsys):
    assert cli.main(["list", "overlap"]) == 0
    assert capsys.readouterr().out.startswith("gaussian_overlap:")


def test_list(capsys):
    assert cli.main(["list"]) == 0
    listing = capsys.readouterr().out
    assert all(
        name in listing
        for quantity in QUANTITIES.values()
        for name in (quantity.name, *quantity.axes, *quantity.methods)
    )
    assert "double mine(int m, double t);" in listing


def test_numbers_in_quotes_are_numbers(project):
    text = """
    reference: {digits: '30'}
    analysis: {targets: ['1e-6'], claims: 'false'}
    studies:
      s:
        quantity: slater_overlap
        title: '1.5'
        cases: [1s-1s-sigma]
        axes: {zeta_a: '1.5', zeta_b: ['1', '2.0D0'], distance: {log: ['1', '4'], points: '3', include: ['0']}}
        methods: [{grodzicki_series: {terms: ['3', '5']}}, {stable: {floor: '1e-14'}}]
        limits: {stable: {scaled_error: '1e-13'}}
      calls: {quantity: boys, calls: [{m: '2', t: '0.5'}], methods: [stable]}
    """
    quoted = load(project.write("config.yaml", text))
    plain = load(project.write("config.yaml", text.replace("'", "").replace("title: 1.5", "title: '1.5'")))
    assert quoted.settings == plain.settings
    assert quoted.study("s").grid.fixed == {"zeta_a": 1.5}
    assert quoted.study("calls").cases[0].call == {"m": 2, "t": 0.5}
