rule draw_figures:
    """Save a study's heat maps, and its convergence curves if it sweeps an option."""
    input:
        overview=in_work("overview.npz"),
        key=key_file_of("draw_figures"),
    output:
        figure=f"{RESULTS}/figures/maps/{{study}}.pdf",
    log:
        f"{RESULTS}/logs/draw_figures/{{study}}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        # No output, since only a study that sweeps an option has one.
        convergence=lambda wildcards, output: Path(output.figure).parents[1] / "convergence" / f"{wildcards.study}.pdf",
    script:
        "../scripts/draw_figures.py"


rule evaluate_claims:
    """Test the statements of the four sources, and redraw the figures of one."""
    input:
        key=key_file_of("evaluate_claims"),
    output:
        claims=f"{RESULTS}/work/claims.json",
        figures=directory(f"{RESULTS}/figures/da_costa_micha"),
    log:
        f"{RESULTS}/logs/evaluate_claims.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/evaluate_claims.py"


rule write_report:
    """Check limits and baselines, and write the page and the summary."""
    input:
        analyses=expand(rules.analyse_map.output.analysis, study=FOLDERS),
        maps=expand(rules.publish_map.output.map, study=STUDIES),
        baselines=accepted_baselines,
        claims=rules.evaluate_claims.output if PROJECT.config.settings.analysis.claims else [],
        key=key_file_of("write_report"),
    output:
        page=f"{RESULTS}/report.html",
        summary=f"{RESULTS}/summary.csv",
        verdict=f"{RESULTS}/work/verdict.json",
    log:
        f"{RESULTS}/logs/write_report.log",
    localrule: True
    resources:
        mem_mb=2000,
        runtime=10,
    script:
        "../scripts/write_report.py"


rule enforce_limits:
    """Fail if a limit is broken, or a method gave no value at all."""
    input:
        verdict=rules.write_report.output.verdict,
    output:
        held=temp(touch(f"{RESULTS}/work/limits_held")),
    log:
        f"{RESULTS}/logs/enforce_limits.log",
    localrule: True
    resources:
        mem_mb=200,
        runtime=10,
    params:
        report=PROJECT.report,
    script:
        "../scripts/enforce_limits.py"


rule check:
    """Fail on a regression, a missing baseline or a broken limit. Foreign code is evaluated afresh."""
    input:
        verdict=rules.write_report.output.verdict,
    log:
        f"{RESULTS}/logs/check.log",
    localrule: True
    resources:
        mem_mb=200,
        runtime=10,
    params:
        report=PROJECT.report,
    script:
        "../scripts/check.py"
