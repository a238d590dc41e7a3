"""Writes the result of a check as JUnit XML that follows the schema junit-10.xsd."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from integrals.core import files
from integrals.regression.findings import Finding

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def may_replace(path: Path) -> bool:
    """Decide whether a JUnit file may be written at `path`. A slip such as `--junit config.yaml` must lose no file."""
    return path.suffix.lower() == ".xml" or not os.path.isfile(path) or files.read_bytes(path, 1) in (b"", b"<")


def junit(
    methods: Mapping[str, Sequence[str]], findings: Sequence[Finding], notes: Sequence[Sequence[str]] = ()
) -> str:
    """Format findings as JUnit XML, with a suite for each study and a test for the study itself and for each method.

    Each of the `notes` is a study, a method, and a text on what limits the verdict.
    """
    root = ElementTree.Element("testsuites", name="integrals check")
    for study, labels in methods.items():
        suite = ElementTree.SubElement(root, "testsuite", name=study)
        for label in ("", *labels):
            test = ElementTree.SubElement(suite, "testcase", classname=study, name=label or "grid and references")
            own = [
                finding
                for finding in findings
                if finding.study == study and (finding.method if finding.method in labels else "") == label
            ]
            remarks = [f"NOTE  {study} / {label}: {text}" for *place, text in notes if place == [study, label]]
            text = _lines([*(line for finding in own for line in finding.lines()), *remarks])
            if failure := next((finding for finding in own if finding.fails), None):
                ElementTree.SubElement(test, "failure", message=_headline(failure)).text = text
                continue
            if unproven := next((finding for finding in own if finding.kind == "unproven"), None):
                ElementTree.SubElement(test, "skipped", message=_headline(unproven))
            if text:
                ElementTree.SubElement(test, "system-out").text = text
    return _counted(root)


def junit_of_error(message: str) -> str:
    """Format JUnit XML with a single error, for a check that stopped before it reached a verdict."""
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
