rule read_input:
    """Read a run of files, or a run of years of a grid."""
    input:
        RUN.files,
    output:
        "work/steps/parts/{part}.nc",
    log:
        "work/logs/read_input/{part}.log",
    benchmark:
        "work/benchmarks/read_input/{part}.tsv"
    threads: 1
    resources:
        **RUN.needs("read_input"),
    params:
        fingerprint=STEPS.uses("read_input", part=RUN.part, options=RUN.reading, settings=RUN.ranking),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule extract_largest:
    """Keep the r largest values of each complete year, for every duration."""
    input:
        parts=expand("work/steps/parts/{part}.nc", part=RUN.parts),
    output:
        f"work/steps/largest/{RUN.durations[0]}/{{shard}}.nc",
        others=expand("work/steps/largest/{duration}/{{shard}}.nc", duration=RUN.durations[1:]),
    log:
        "work/logs/extract_largest/{shard}.log",
    benchmark:
        "work/benchmarks/extract_largest/{shard}.tsv"
    threads: 1
    resources:
        **RUN.needs("extract_largest"),
    params:
        fingerprint=STEPS.uses(
            "extract_largest",
            watched=RUN.region_files,
            shard=shard_number,
            shards=RUN.plan.shards,
            grid=RUN.plan.grid,
            options=RUN.region,
            settings=CONFIG.extract,
            notes=RUN.plan.notes,
            timing=RUN.plan.timing,
        ),
    run:
        STEPS.perform(rule, wildcards, input, output, log)
