rule compare_methods:
    """On workers, chunk by chunk: the references, unless they are stored, then the methods and their errors."""
    input:
        key=key_file_of("compare_methods"),
    output:
        map=temp(as_map(f"{WORK}/{{study}}/map.{MAP_SUFFIX}")),
        overview=f"{WORK}/{{study}}/overview.npz",
    log:
        f"{RESULTS}/logs/compare_methods/{{study}}.log",
    priority: has_search
    resources:
        mem_mb=2000,
        runtime=360,
    params:
        # No outputs, since they must outlive a stopped job, and Snakemake would delete them.
        references=f"{RESULTS}/references/{{study}}",
        chunks=f"{WORK}/{{study}}/chunks",
    script:
        "../scripts/compare_methods.py"


rule publish_map:
    """Snakemake deletes an output before it makes it, so the old map stays until the new one is complete."""
    input:
        map=in_work(f"map.{MAP_SUFFIX}"),
        key=key_file_of("publish_map"),
    output:
        map=as_map(f"{RESULTS}/maps/{{study}}.{MAP_SUFFIX}"),
    log:
        f"{RESULTS}/logs/publish_map/{{study}}.log",
    localrule: True
    resources:
        mem_mb=100,
        runtime=10,
    params:
        in_other_format=lambda wildcards, output: Path(output.map).with_suffix(f".{OTHER_SUFFIX}"),
    shell:
        "(rm -rf -- {params.in_other_format:q} && mv -- {input.map:q} {output.map:q}) 2> {log:q}"


rule refuse_other_format:
    """Without a rule, a map from before a change of `map_format` would pass for an input that is up to date."""
    input:
        refusal,
    output:
        f"{RESULTS}/maps/{{study}}.{OTHER_SUFFIX}",


rule analyse_map:
    """Time a study's methods, and search for their worst cases."""
    input:
        map=map_of_study,
        overview=f"{WORK}/{{study}}/overview.npz",
        key=key_file_of("analyse_map"),
    output:
        analysis=f"{WORK}/{{study}}/analysis.npz",
    log:
        f"{RESULTS}/logs/analyse_map/{{study}}.log",
    priority: has_search
    resources:
        mem_mb=2000,
        runtime=60,
    script:
        "../scripts/analyse_map.py"


rule measure_noise:
    """Measure each method's rounding noise, for a new baseline."""
    input:
        map=map_of_study,
        overview=f"{WORK}/{{study}}/overview.npz",
        key=key_file_of("measure_noise"),
    output:
        noise=f"{WORK}/{{study}}/noise.npy",
    log:
        f"{RESULTS}/logs/measure_noise/{{study}}.log",
    resources:
        mem_mb=2000,
        runtime=240,
    script:
        "../scripts/measure_noise.py"


rule maps:
    """Only the maps."""
    input:
        maps=expand(rules.publish_map.output.map, study=STUDIES),
