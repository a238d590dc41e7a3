from integrals.pipeline.snakefile import Rules

# Reads and checks config.yaml, or the file that --configfile names.
atlas = Rules(workflow, config)


include: "workflow/rules/common.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        maps=atlas.maps,
        figures=atlas.figures,
        verdict=atlas.verdict,
        report=rules.write_report.output.page,
        summary=rules.write_report.output.summary,
        noise=atlas.noise_if_accepting,
        limits=atlas.limits_if_open,
