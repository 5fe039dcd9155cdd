rule simulate:
    """Run one shard of the simulations."""
    output:
        "work/steps/study/{shard}.csv",
    log:
        "work/logs/simulate/{shard}.log",
    benchmark:
        "work/benchmarks/simulate/{shard}.tsv"
    threads: 1
    resources:
        **RUN.needs("simulate"),
    params:
        fingerprint=STEPS.uses(
            "simulate", study=CONFIG.study, seed=CONFIG.seed, shard=shard_number, shards=len(RUN.shards)
        ),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule summarise_study:
    """Write the tables and figures."""
    input:
        sums=expand("work/steps/study/{shard}.csv", shard=RUN.shards),
    output:
        "work/receipts/study.json",
    log:
        "work/logs/summarise_study.log",
    benchmark:
        "work/benchmarks/summarise_study.tsv"
    localrule: True
    threads: 1
    resources:
        **RUN.needs("summarise_study"),
    params:
        fingerprint=STEPS.uses("summarise_study"),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule publish_results:
    """Replace the last results with the new ones."""
    input:
        receipts=[*rules.summarise_study.output],
        steps=[*rules.summarise_study.input],
    output:
        "work/published.txt",
    log:
        "work/logs/publish_results.log",
    benchmark:
        "work/benchmarks/publish_results.tsv"
    localrule: True
    threads: 1
    resources:
        **RUN.needs("publish_results"),
    params:
        fingerprint=STEPS.uses("publish_results", kind="study"),
    run:
        STEPS.perform(rule, wildcards, input, output, log)
