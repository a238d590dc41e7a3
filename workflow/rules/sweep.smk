rule compute_references:
    """Evaluate a study's references in mpmath, or check a sample of those that are stored."""
    output:
        stamp=f"{atlas.root}/references/{{slug}}/{{key}}/complete-{{sources}}",
    log:
        f"{atlas.root}/logs/compute_references/{{slug}}-{{key}}-{{sources}}.log",
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=2000,
        runtime=240,
    script:
        "../scripts/job.py"


rule compare_methods:
    """Run a study's methods against its references, and assemble the map."""
    input:
        references=atlas.references_of,
    output:
        staged=f"{atlas.root}/work/studies/{{slug}}/{{key}}/map.nc",
    log:
        f"{atlas.root}/logs/compare_methods/{{slug}}-{{key}}.log",
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=2000,
        runtime=120,
    script:
        "../scripts/job.py"


rule publish_map:
    """Put the finished map in place of the old one."""
    input:
        staged=atlas.staged_map_of,
        outdated=atlas.map_outdated,
    output:
        map=f"{atlas.root}/maps/{{name}}.nc",
    log:
        f"{atlas.root}/logs/publish_map/{{name}}.log",
    localrule: True
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=100,
        runtime=10,
    shell:
        "ln -f -- {input.staged:q} {output.map:q} 2> {log:q} || cp -- {input.staged:q} {output.map:q}"


rule analyse_map:
    """Summarise a map, time its methods and search for their worst cases."""
    input:
        staged=atlas.staged_map_of,
        map=atlas.map_of,
    output:
        overview=f"{atlas.root}/work/studies/{{slug}}/{{key}}/analysis/{{analysis}}/overview.npz",
    log:
        f"{atlas.root}/logs/analyse_map/{{slug}}-{{key}}-{{analysis}}.log",
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=2000,
        runtime=60,
    script:
        "../scripts/job.py"


rule measure_noise:
    """Measure each method's rounding noise, for a new baseline."""
    input:
        overview=f"{atlas.root}/work/studies/{{slug}}/{{key}}/analysis/{{analysis}}/overview.npz",
    output:
        noise=f"{atlas.root}/work/studies/{{slug}}/{{key}}/analysis/{{analysis}}/noise.npz",
    log:
        f"{atlas.root}/logs/measure_noise/{{slug}}-{{key}}-{{analysis}}.log",
    conda:
        "../envs/integrals.yaml"
    resources:
        mem_mb=2000,
        runtime=240,
    script:
        "../scripts/job.py"


rule maps:
    """Only the maps."""
    input:
        maps=atlas.maps,
