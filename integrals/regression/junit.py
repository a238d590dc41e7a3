"""The result of a check as JUnit XML, in the form of the schema junit-10.xsd."""

import re
from collections.abc import Iterable, Mapping, Sequence
from xml.etree import ElementTree

from integrals.regression.findings import Finding

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def junit(
    methods: Mapping[str, Sequence[str]], findings: Sequence[Finding], notes: Sequence[Sequence[str]] = ()
) -> str:
    """One suite per study, with a test for the study as a whole and one for each method.

    A note is a study, a method, and what limits the verdict on it.
    """
    root = ElementTree.Element("testsuites", name="integrals check")
    for study, labels in methods.items():
        suite = ElementTree.SubElement(root, "testsuite", name=study)
        for label in ("", *labels):
            test = ElementTree.SubElement(suite, "testcase", classname=study, name=label or "grid and references")
            own = [
                each
                for each in findings
                if each.study == study and (each.method if each.method in labels else "") == label
            ]
            remarks = [f"NOTE  {study} / {label}: {text}" for *place, text in notes if place == [study, label]]
            text = _lines([*(line for each in own for line in each.lines()), *remarks])
            if failure := next((each for each in own if each.fails), None):
                ElementTree.SubElement(test, "failure", message=_headline(failure)).text = text
                continue
            if unproven := next((each for each in own if each.kind == "unproven"), None):
                ElementTree.SubElement(test, "skipped", message=_headline(unproven))
            if text:
                ElementTree.SubElement(test, "system-out").text = text
    return _counted(root)


def junit_of_error(message: str) -> str:
    """For a check that has reached no verdict."""
    root = ElementTree.Element("testsuites", name="integrals check")
    suite = ElementTree.SubElement(root, "testsuite", name="integrals check")
    test = ElementTree.SubElement(suite, "testcase", classname="integrals check", name="the run")
    ElementTree.SubElement(test, "error", message=_lines([message])).text = _lines([message])
    return _counted(root)


def _headline(finding: Finding) -> str:
    return _lines(finding.lines()).partition("\n")[0]


def _lines(lines: Iterable[str]) -> str:
    return _NOT_IN_XML.sub("?", "\n".join(lines))


def _counted(root: ElementTree.Element) -> str:
    for element in (root, *root):
        counts = {"tests": "testcase", "failures": "failure", "errors": "error"}
        for name, tag in (counts if element is root else counts | {"skipped": "skipped"}).items():
            element.set(name, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"
