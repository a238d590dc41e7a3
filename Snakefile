# config → study → compare_methods → publish_map → maps/{study}.nc
#                         ├→ draw_figures → figures/maps/{study}.pdf
#                         └→ analyse_map → write_report → report.html, summary.csv


include: "workflow/rules/common.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        maps=expand(rules.publish_map.output.map, study=STUDIES),
        figures=expand(rules.draw_figures.output.figure, study=[] if COMMAND == "audit" else STUDIES),
        report=rules.write_report.output,
        noise=expand(rules.measure_noise.output.noise, study=FOLDERS if COMMAND == "accept" else []),
        limits=limits_unless_settled,
