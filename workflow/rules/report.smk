rule draw_figures:
    """Save a study's heat maps and convergence curves as PDF."""
    input:
        overview=atlas.analysis_of,
        outdated=atlas.figure_outdated,
    output:
        figure=f"{atlas.root}/figures/maps/{{name}}.pdf",
    log:
        f"{atlas.root}/logs/draw_figures/{{name}}.log",
    localrule: True
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/job.py"


rule evaluate_claims:
    """Test the statements of the four sources, and redraw the figures of one."""
    output:
        claims=atlas.claims,
    log:
        f"{atlas.root}/logs/evaluate_claims.log",
    localrule: True
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/job.py"


rule write_report:
    """Check limits and baselines, and write the page and the summary."""
    input:
        overviews=atlas.analyses,
        claims=atlas.claims_if_wanted,
        outdated=atlas.report_outdated,
    output:
        page=f"{atlas.root}/report.html",
        summary=f"{atlas.root}/summary.csv",
        verdict=atlas.verdict,
    log:
        f"{atlas.root}/logs/write_report.log",
    localrule: True
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=2000,
        runtime=10,
    script:
        "../scripts/job.py"


rule enforce_limits:
    """Fail if a limit is broken, or a method gave no value at all."""
    input:
        verdict=atlas.verdict,
    output:
        stamp=touch(f"{atlas.root}/work/verdict/limits-{{key}}"),
    log:
        f"{atlas.root}/logs/enforce_limits/{{key}}.log",
    localrule: True
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=200,
        runtime=10,
    script:
        "../scripts/job.py"


rule check:
    """Fail on a regression, a missing baseline or a broken limit."""
    input:
        verdict=atlas.fresh_verdict,
    log:
        f"{atlas.root}/logs/check.log",
    localrule: True
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=200,
        runtime=10,
    script:
        "../scripts/job.py"
