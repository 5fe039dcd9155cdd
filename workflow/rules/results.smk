HEADLINE = f"work/receipts/results-{RUN.headline}.json"
LANGUAGE = CONFIG.report.language
BY_DURATION = expand("work/receipts/results-{duration}.json", duration=RUN.durations)


rule collect_results:
    """Join a duration's shards."""
    input:
        largest=expand("work/steps/largest/{{duration}}/{shard}.nc", shard=RUN.shards),
        trend=expand("work/steps/trend/{{duration}}/{shard}.nc", shard=RUN.shards),
        fits=expand("work/steps/fits/{{duration}}/{shard}.nc", shard=RUN.shards),
        selection=expand("work/steps/selection/{{duration}}/{shard}.nc", shard=RUN.shards),
        levels=expand("work/steps/levels/{{duration}}/{shard}.nc", shard=RUN.shards),
        pooled="work/steps/pooled/{duration}.nc",
    output:
        "work/receipts/results-{duration}.json",
    log:
        "work/logs/collect_results/{duration}.log",
    benchmark:
        "work/benchmarks/collect_results/{duration}.tsv"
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
        results="work/receipts/results-{duration}.json",
    output:
        "work/receipts/tables-{duration}.json",
    log:
        "work/logs/write_tables/{duration}.log",
    benchmark:
        "work/benchmarks/write_tables/{duration}.tsv"
    localrule: RUN.is_small
    threads: 1
    resources:
        **RUN.needs("write_tables"),
    params:
        fingerprint=STEPS.uses("write_tables", language=LANGUAGE),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule write_workbook:
    """Write the Excel workbook of a station run."""
    input:
        results=HEADLINE,
    output:
        "work/receipts/workbook.json",
    log:
        "work/logs/write_workbook.log",
    benchmark:
        "work/benchmarks/write_workbook.tsv"
    localrule: True
    threads: 1
    resources:
        **RUN.needs("write_workbook"),
    params:
        fingerprint=STEPS.uses("write_workbook", language=LANGUAGE),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule write_reports:
    """Write a page for each station."""
    input:
        results=HEADLINE,
        by_duration=BY_DURATION,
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
            "write_reports",
            sites=CONFIG.report.sites,
            shard=shard_number,
            shards=len(RUN.page_shards),
            language=LANGUAGE,
        ),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule draw_maps:
    """Draw half of the maps."""
    input:
        results=HEADLINE,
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
        fingerprint=STEPS.uses("draw_maps", group=map_group, language=LANGUAGE),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule write_index:
    """Write the overview."""
    input:
        results=HEADLINE,
        by_duration=BY_DURATION,
        linked=[
            "work/receipts/workbook.json",
            *expand("work/receipts/tables-{duration}.json", duration=RUN.durations),
            *expand("work/receipts/maps-{group}.json", group=["choices", "levels"]),
        ],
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
        fingerprint=STEPS.uses("write_index", sites=CONFIG.report.sites, language=LANGUAGE),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule publish_results:
    """Replace the last results with the new ones."""
    input:
        receipts=[
            *BY_DURATION,
            *rules.write_index.input.linked,
            *rules.write_index.output,
            *expand("work/receipts/pages-{shard}.json", shard=RUN.page_shards),
        ],
        steps=[*rules.extract_largest.input, *expand(rules.collect_results.input, duration=RUN.durations)],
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
        fingerprint=STEPS.uses("publish_results", kind=RUN.kind, grid=RUN.plan.grid is not None),
    run:
        STEPS.perform(rule, wildcards, input, output, log)
