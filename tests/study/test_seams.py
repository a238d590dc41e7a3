"""A lint: outside its own family, no code asks which quantity it has."""

import ast

import pytest

from integrals.study.quantities import QUANTITIES
from tests.support import CHECKOUT

# The families, the lists of quantities and of peers, the public names, and the first release's frozen formulas.
EXEMPT = (
    "slater/",
    "gaussian/",
    "hydrogenic/",
    "custom/",
    "claims/",
    "external/peers/",
    "store/format_1.py",
    "reference.py",
    "matrices.py",
    "study/quantities.py",
)
STEMS = ("gaussian_", "slater_", "hydrogenic_")


def questions_in(source):
    """The lines that hold a quantity's name or the stem of one, or that compare or search a quantity's name."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and node.value in (*QUANTITIES, *STEMS):
            yield node.lineno
        asked = []
        if isinstance(node, ast.Compare):
            asked = [node.left, *node.comparators]
        elif isinstance(node, ast.Attribute | ast.Subscript):
            asked = [node.value]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "type"):
            asked = node.args[:1]
        if any(ast.unparse(part).endswith(("quantity.name",)) for part in asked):
            yield node.lineno
        if isinstance(node, ast.Call) and any(ast.unparse(part).endswith((".shells", ".auditor")) for part in asked):
            yield node.lineno


def test_no_shared_code_asks_for_a_quantitys_name_or_class():
    paths = {path.relative_to(CHECKOUT / "integrals").as_posix(): path for path in CHECKOUT.glob("integrals/**/*.py")}
    shared = {name: path for name, path in paths.items() if not name.startswith(EXEMPT)}
    assert len(shared) > 100
    assert [(name, line) for name, path in shared.items() for line in questions_in(path.read_text())] == []


@pytest.mark.parametrize(
    "source",
    [
        'name == "boys"',
        "study.quantity.name in OLD",
        "quantity.name.startswith(stem)",
        'name.removeprefix("gaussian_")',
        "isinstance(quantity.shells, GaussianBlocks)",
    ],
)
def test_the_lint_sees_each_way_of_asking(source):
    assert list(questions_in(source))
