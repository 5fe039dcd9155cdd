rule read_input:
    """Read a run of files, or a run of years of a grid."""
    input:
        RUN.files,
    output:
        "work/steps/parts/{part}.nc",
    params:
        part=RUN.part,
        settings=RUN.reading,
        code=RUN.code,
    log:
        "work/logs/read_input/{part}.log",
    benchmark:
        "work/benchmarks/read_input/{part}.tsv"
    threads: 1
    resources:
        **RUN.needs("read_input"),
    conda:
        "../../envs/environment.yaml"
    script:
        "../../scripts/read_input.py"


rule extract_largest:
    """Keep the r largest values of each complete year."""
    input:
        parts=expand("work/steps/parts/{part}.nc", part=RUN.parts),
    output:
        "work/steps/largest/{shard}.nc",
    params:
        shards=RUN.plan.shards,
        grid=RUN.plan.grid,
        region=RUN.region,
        extract=RUN.settings["extract"],
        code=RUN.code,
    log:
        "work/logs/extract_largest/{shard}.log",
    benchmark:
        "work/benchmarks/extract_largest/{shard}.tsv"
    threads: 1
    resources:
        **RUN.needs("extract_largest"),
    conda:
        "../../envs/environment.yaml"
    script:
        "../../scripts/extract_largest.py"
