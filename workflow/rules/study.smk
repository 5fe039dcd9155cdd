rule summarise_study:
    """Write the tables and figures."""
    input:
        expand("work/steps/study/{shard}.csv", shard=RUN.shards),
    output:
        receipt="work/receipts/study.txt",
    log:
        "work/logs/summarise_study.log",
    benchmark:
        "work/benchmarks/summarise_study.tsv"
    localrule: True
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("summarise_study"),
    params:
        code=RUN.code,
    script:
        "../../scripts/summarise_study.py"


rule simulate:
    """Run one shard of the simulations."""
    output:
        "work/steps/study/{shard}.csv",
    log:
        "work/logs/simulate/{shard}.log",
    benchmark:
        "work/benchmarks/simulate/{shard}.tsv"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("simulate"),
    params:
        study=RUN.settings,
        seed=RUN.seed,
        shards=len(RUN.shards),
        code=RUN.code,
    script:
        "../../scripts/simulate.py"
