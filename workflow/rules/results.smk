rule collect_results:
    """Join the shards."""
    input:
        largest=expand("work/steps/largest/{shard}.nc", shard=RUN.shards),
        trend=expand("work/steps/trend/{shard}.nc", shard=RUN.shards),
        fits=expand("work/steps/fits/{shard}.nc", shard=RUN.shards),
        selection=expand("work/steps/selection/{shard}.nc", shard=RUN.shards),
        levels=expand("work/steps/levels/{shard}.nc", shard=RUN.shards),
        pooled="work/steps/pooled.nc",
    output:
        "work/receipts/results.json",
    log:
        "work/logs/collect_results.log",
    benchmark:
        "work/benchmarks/collect_results.tsv"
    threads: 1
    resources:
        **RUN.needs("collect_results"),
    params:
        fingerprint=STEPS.uses("collect_results", config=RUN.recorded, grid=RUN.plan.grid),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule write_tables:
    """Write the CSV tables."""
    input:
        results="work/receipts/results.json",
    output:
        "work/receipts/tables.json",
    log:
        "work/logs/write_tables.log",
    benchmark:
        "work/benchmarks/write_tables.tsv"
    localrule: RUN.is_small
    threads: 1
    resources:
        **RUN.needs("write_tables"),
    params:
        fingerprint=STEPS.uses("write_tables"),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule write_reports:
    """Write a page for each station."""
    input:
        results="work/receipts/results.json",
    output:
        "work/receipts/pages-{shard}.json",
    log:
        "work/logs/write_reports/{shard}.log",
    benchmark:
        "work/benchmarks/write_reports/{shard}.tsv"
    threads: 1
    resources:
        **RUN.needs("write_reports"),
    params:
        fingerprint=STEPS.uses(
            "write_reports", sites=CONFIG.report.sites, shard=shard_number, shards=len(RUN.page_shards)
        ),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule draw_maps:
    """Draw the maps of the choices, or of the levels."""
    input:
        results="work/receipts/results.json",
    output:
        "work/receipts/maps-{group}.json",
        copies=report(directory("work/maps/{group}"), patterns=["{name}.png"], category="Maps"),
    log:
        "work/logs/draw_maps/{group}.log",
    benchmark:
        "work/benchmarks/draw_maps/{group}.tsv"
    localrule: RUN.is_small
    threads: 1
    resources:
        **RUN.needs("draw_maps"),
    params:
        fingerprint=STEPS.uses("draw_maps", group=map_group),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule write_index:
    """Write the overview."""
    input:
        results="work/receipts/results.json",
        linked=expand("work/receipts/{job}.json", job=["tables", "maps-choices", "maps-levels"]),
    output:
        "work/receipts/index.json",
    log:
        "work/logs/write_index.log",
    benchmark:
        "work/benchmarks/write_index.tsv"
    localrule: RUN.is_small
    threads: 1
    resources:
        **RUN.needs("write_index"),
    params:
        fingerprint=STEPS.uses("write_index", sites=CONFIG.report.sites),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule publish_results:
    """Replace the last results with the new ones."""
    input:
        receipts=[
            *rules.write_index.input,
            *rules.write_index.output,
            *expand("work/receipts/pages-{shard}.json", shard=RUN.page_shards),
        ],
        steps=[*rules.extract_largest.input, *rules.collect_results.input],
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
        fingerprint=STEPS.uses("publish_results", kind=RUN.kind),
    run:
        STEPS.perform(rule, wildcards, input, output, log)
