"""Mechanical changes to C source, one token or one statement at a time."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_END = "// The mutations end here."
_TOKEN = re.compile(r"[A-Za-z_]\w*|\d+\.\d*(?:e-?\d+)?|\d+e-?\d+|\d+|->|\+\+|--|&&|\|\||[-+*<>=!]=|\S")
_OTHER_OPERATORS = {
    "+": ["-"],
    "-": ["+"],
    "*": ["/"],
    "/": ["*"],
    "+=": ["=", "-="],
    "-=": ["=", "+="],
    "*=": ["="],
    "<": ["<=", ">"],
    "<=": ["<"],
    ">": [">=", "<"],
    ">=": [">"],
    "==": ["!=", ">="],
    "!=": ["=="],
    "&&": ["||"],
    "||": ["&&"],
}
# Names that are easily mistaken for each other when a line is copied.
_ALIKE = "a b, c d, ab cd, alpha beta, i j, k l, m n, p q, t u, u v, x y, y z, pa pb, la lb, na nb, za zb, ra rb"
_ALIKE += ", sin cos, theta phi, even odd, of_a of_b, of_bra of_ket"
_PAIRS = [pair.split() for pair in _ALIKE.split(", ")]


class Mutant(NamedTuple):
    """The file with the text `old`, at this line and column, replaced by `new`. Both are counted from 1."""

    file: str
    line: int
    column: int
    old: str
    new: str

    @property
    def name(self) -> str:
        return (
            f"{self.file}:{self.line}:{self.column} {self.old if self.new else 'statement'} → {self.new or 'nothing'}"
        )

    def applied_to(self, source: str) -> str:
        lines, start = source.splitlines(keepends=True), self.column - 1
        line = lines[self.line - 1]
        lines[self.line - 1] = line[:start] + (self.new or ";") + line[start + len(self.old) :]
        return "".join(lines)


def mutants_of(file: str, source: str) -> Iterator[Mutant]:
    """Only the bodies of functions are changed. Some of the mutants do not compile."""
    for number, line in enumerate(source.partition(_END)[0].splitlines(), 1):
        if line.startswith("    ") and line.endswith(";"):
            yield Mutant(file, number, len(line) - len(line.lstrip()) + 1, line.strip(), "")
        body = 0 if line.startswith("    ") else line.find("{ return")
        for token in _TOKEN.finditer(line, body) if body >= 0 else ():
            yield from (Mutant(file, number, token.start() + 1, token[0], new) for new in _replacements(token[0]))


def _replacements(token: str) -> list[str]:
    if token.isdigit():
        return [str(int(token) + 1), str(int(token) - 1) if int(token) else "(-1)"]
    if token[0].isdigit():
        # A wrong digit late in a constant, and a threshold or a factor that is far off.
        return [f"({token} * {factor})" for factor in ("1.0000001", "0.5", "1e3", "1e9")]
    others = [second if token == first else first for first, second in _PAIRS if token in (first, second)]
    return _OTHER_OPERATORS.get(token, others)
