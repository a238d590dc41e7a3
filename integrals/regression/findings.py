"""What a check has to say, as text and as JUnit XML."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree import ElementTree

Kind = Literal["unusable", "limit", "known", "regression", "missing", "improvement", "advice", "held"]
_HEADINGS = {
    "unusable": "METHOD FAILED",
    "limit": "LIMIT BROKEN",
    "known": "KNOWN FAILURE",
    "missing": "NO BASELINE",
    "advice": "NO RIGHT DIGIT",
}


@dataclass(frozen=True)
class Finding:
    """`method` is empty if the finding concerns the whole study. `reproduce` is Python, or YAML to paste."""

    kind: Kind
    study: str
    method: str
    message: str
    reproduce: str = ""

    @property
    def fails(self) -> bool:
        return self.kind in ("unusable", "limit", "regression", "missing")

    def lines(self) -> Iterator[str]:
        heading = _HEADINGS.get(self.kind, self.kind.upper())
        yield f"{heading}  {' / '.join(filter(None, [self.study, self.method]))}: {self.message}"
        yield from (f"    {line}" for line in self.reproduce.splitlines())


def reproducing(config: str, study: str, method: str, case: str, position: Mapping[str, float]) -> str:
    arguments = [*map(repr, (config, study, method, case)), *(f"{name}={value!r}" for name, value in position.items())]
    return f"from integrals.sweep.probe import probe; print(probe({', '.join(arguments)}))"


def junit(methods: Mapping[str, Sequence[str]], findings: Sequence[Finding]) -> str:
    """One suite per study, with a test for the study as a whole and one for each method."""
    root = ElementTree.Element("testsuites", name="integrals check")
    for study, labels in methods.items():
        suite = ElementTree.SubElement(root, "testsuite", name=study, tests=str(len(labels) + 1))
        for label in ("", *labels):
            test = ElementTree.SubElement(suite, "testcase", classname=study, name=label or "grid and references")
            own = [
                each
                for each in findings
                if each.study == study and (each.method if each.method in labels else "") == label
            ]
            text = re.sub(
                r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", "?", "\n".join(line for each in own for line in each.lines())
            )
            if any(each.fails for each in own):
                headline = next(
                    line
                    for line in text.split("\n")
                    if not line.startswith(("HELD", "IMPROVEMENT", _HEADINGS["advice"], _HEADINGS["known"], " "))
                )
                ElementTree.SubElement(test, "failure", message=headline).text = text
            elif own:
                ElementTree.SubElement(test, "system-out").text = text
        suite.set("failures", str(len(suite.findall("testcase/failure"))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"
