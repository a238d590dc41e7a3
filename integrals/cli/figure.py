"""The command `integrals figure`, which draws a part of a finished map for a paper, and writes its table."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from integrals.cli.options import declare_build, declare_config
from integrals.cli.selection import chosen_study, declare_place, declare_study, finished_map, ranges_of
from integrals.core import files
from integrals.core.failures import FINE

_FORMATS = (".pdf", ".svg", ".png")
_WIDTHS_IN_CM, _CM_PER_INCH = (5, 100), 2.54


def declare(parser: ArgumentParser) -> None:
    declare_study(parser)
    for flag, words in (("--method", "the methods to draw"), ("--case", "the cases, of which the worst is drawn")):
        parser.add_argument(flag, nargs="+", action="extend", default=[], type=str.strip, help=f"{words}; default: all")
    declare_place(
        parser,
        "fix an axis at one of its grid values, or keep only a range of it with AXIS=LOW:HIGH",
        "the error to draw; default: scaled_error",
    )
    parser.add_argument("--x", metavar="AXIS", help="the horizontal axis, or a swept option such as terms")
    parser.add_argument("--y", metavar="AXIS", help="the vertical axis; default: the study's next swept axis")
    parser.add_argument("--curves", action="store_true", help="draw a line for each method, and no heat map")
    parser.add_argument("--xlabel", metavar="TEXT", help="your own label for the horizontal axis; $…$ is typeset")
    parser.add_argument("--ylabel", metavar="TEXT", help="your own label for the vertical axis")
    parser.add_argument("--width", type=float, metavar="CM", help="the figure's width, such as 8.5 for one column")
    parser.add_argument("--output", "-o", type=Path, metavar="FILE", help="a .pdf, .svg or .png; default: STUDY.pdf")
    parser.add_argument("--table", type=Path, metavar="FILE", help="also write the summary as a LaTeX table")
    declare_config(parser)
    declare_build(parser)


def main(options: Namespace) -> int:
    """draw a finished study as a figure for a paper, and write its summary as a LaTeX table"""
    import matplotlib

    from integrals.report import captions, figures
    from integrals.report.latex import as_latex, beyond_pdflatex
    from integrals.report.paper import Drawing
    from integrals.report.trust import usual_target
    from integrals.store.maps import open_map
    from integrals.store.selecting import Selection

    results, output = chosen_study(options), options.output or Path(f"{options.study}.pdf")
    _check(options, output, figures.MAKER)
    with open_map(finished_map(results)) as dataset, matplotlib.rc_context(figures.STYLE):
        drawing = Drawing(
            results.study,
            Selection.of(dataset, options.method, options.case, ranges_of(options.at)),
            options.metric,
            options.x,
            options.y,
            options.curves,
            (options.xlabel, options.ylabel),
            options.width and options.width / _CM_PER_INCH,
        )
        figures.save(figures.untangled(drawing.figure()), output)
        print(f"Wrote {output}: {captions.described(drawing)}.")
        if not (analysis := captions.analysis_of(results)):
            print("warning: the report's notes could not be read; `integrals run` makes them again", file=sys.stderr)
        notes = captions.notes_on(drawing, analysis, usual_target(results.config.settings.analysis.targets))
        if options.table:
            description = captions.described(drawing, is_table=True)
            table = as_latex(drawing.selection, options.metric, description, notes, captions.rounded_files(analysis))
            files.write_text(options.table, table)
            print(f"Wrote {options.table}, with a row for each method.")
            if letters := beyond_pdflatex(table):
                print(f"warning: pdflatex cannot set {letters}; use XeLaTeX or edit the table", file=sys.stderr)
        for note in [*captions.left_out(drawing), *notes]:
            print(f"Note: {note}.")
    return FINE


def _check(options: Namespace, output: Path, maker: str) -> None:
    """Refuse bad flags before anything is written. Only a file that this command wrote may be replaced."""
    from matplotlib.mathtext import MathTextParser

    if output.suffix.lower() not in _FORMATS:
        raise ValueError(f"--output: the name {output} must end in .pdf, .svg or .png")
    if options.table and options.table.resolve() == output.resolve():
        raise ValueError("--table: the table needs another file than the figure")
    if options.width is not None and not _WIDTHS_IN_CM[0] <= options.width <= _WIDTHS_IN_CM[1]:
        raise ValueError("--width: give centimetres, from {} to {}".format(*_WIDTHS_IN_CM))
    for path in filter(None, (output, options.table)):
        if path.exists() and not (path.is_file() and maker.encode() in files.read_bytes(path)):
            raise ValueError(f"{path} was not written by this command and is left as it is; give another name")
    for flag, label in (("--xlabel", options.xlabel), ("--ylabel", options.ylabel)):
        try:
            MathTextParser("path").parse(label or " ")
        except ValueError as error:
            raise ValueError(f"{flag}: {label!r} cannot be typeset: {str(error).strip().splitlines()[-1]}") from None
