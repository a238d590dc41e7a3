import json
from pathlib import Path

from integrals.claims.sources import evaluate_claims
from integrals.cluster.jobs import running
from integrals.core import files
from integrals.report.six_gaussians import draw_six_gaussians

with running(snakemake):
    draw_six_gaussians(Path(snakemake.output.figures))
    files.write_text(Path(snakemake.output.claims), json.dumps(evaluate_claims()))
