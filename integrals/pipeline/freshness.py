"""What a path's key cannot tell Snakemake: that foreign code has changed, or a published file is another key's."""

import filecmp
import os
import shutil
import sys
import uuid
from pathlib import Path

from integrals.cluster import lifetime
from integrals.core import files
from integrals.pipeline.plan import Plan, StudyPlan


def discard_foreign_results(plan: Plan, afresh: bool) -> None:
    """Those that were made with other files than the code loads now, or with `afresh` all of them."""
    for part in plan.studies.values():
        if not part.runs_foreign_code:
            continue
        change = part.dependencies.change(part.imported_files)
        if change or afresh:
            lifetime.lock(plan.results)
            if change and part.work.exists():
                print(f"{part.study.name}: evaluating its code again, since {change}", file=sys.stderr)
            # The record goes first, so that a kill leaves nothing that counts as current.
            part.dependencies.path.unlink(missing_ok=True)
            for folder in filter(Path.exists, (plan.verdict.parent, part.work)):
                shutil.rmtree(folder)
            part.dependencies.start(part.imported_files)


def mark_outdated(plan: Plan) -> None:
    """Published files have plain names, and stay in place until their successors are complete."""
    outdated = [] if plan.verdict.exists() else [plan.report, plan.summary]
    for part in plan.studies.values():
        outdated += [] if _is_published(part) else [part.map]
        outdated += [] if part.figure_receipt.exists() else [part.figure]
    for result in filter(Path.exists, outdated):
        lifetime.lock(plan.results)
        # Snakemake looks past a newer input whose content it has seen before.
        files.write_text(outdated_mark(plan, result), uuid.uuid4().hex)
        earlier = outdated_mark(plan, result).stat().st_mtime - 2
        if result.stat().st_mtime > earlier:
            os.utime(result, (earlier, earlier))


def outdated_mark(plan: Plan, result: Path) -> Path:
    """Once it exists, it is an input of the rule that makes the result. Writing it has the result made again."""
    return plan.results / "work" / "outdated" / files.digest(result.relative_to(plan.results).as_posix())


def _is_published(part: StudyPlan) -> bool:
    try:
        return part.map.samefile(part.staged_map) or filecmp.cmp(part.map, part.staged_map, shallow=False)
    except FileNotFoundError:
        return False
