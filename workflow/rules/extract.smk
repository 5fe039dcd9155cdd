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
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("read_input"),
    params:
        part=RUN.part,
        settings=RUN.reading,
        code=RUN.code,
    script:
        "../../scripts/read_input.py"


rule extract_largest:
    """Keep the r largest values of each complete year."""
    input:
        parts=expand("work/steps/parts/{part}.nc", part=RUN.parts),
    output:
        "work/steps/largest/{shard}.nc",
    log:
        "work/logs/extract_largest/{shard}.log",
    benchmark:
        "work/benchmarks/extract_largest/{shard}.tsv"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("extract_largest"),
    params:
        shards=RUN.plan.shards,
        grid=RUN.plan.grid,
        region=RUN.region,
        extract=RUN.settings["extract"],
        code=RUN.code,
    script:
        "../../scripts/extract_largest.py"
