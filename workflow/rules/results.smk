rule collect_results:
    """Join the shards."""
    input:
        largest=expand("work/steps/largest/{shard}.nc", shard=RUN.shards),
        trend=expand("work/steps/trend/{shard}.nc", shard=RUN.shards),
        fits=expand("work/steps/fits/{shard}.nc", shard=RUN.shards),
        selection=expand("work/steps/selection/{shard}.nc", shard=RUN.shards),
        levels=expand("work/steps/levels/{shard}.nc", shard=RUN.shards),
    output:
        "results.nc",
    log:
        "work/logs/collect_results.log",
    benchmark:
        "work/benchmarks/collect_results.tsv"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("collect_results"),
    params:
        settings=RUN.settings,
        grid=RUN.plan.grid,
        notes=RUN.plan.notes,
        stations=RUN.stamps(RUN.stations),
        code=RUN.code,
    script:
        "../../scripts/collect_results.py"


rule write_tables:
    """Write the CSV tables."""
    input:
        results="results.nc",
    output:
        summary=report("summary.csv", category="Tables"),
        receipt="work/receipts/tables.txt",
    log:
        "work/logs/write_tables.log",
    benchmark:
        "work/benchmarks/write_tables.tsv"
    localrule: RUN.is_small
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("write_tables"),
    params:
        code=RUN.code,
    script:
        "../../scripts/write_tables.py"


rule write_reports:
    """Write a page for each station."""
    input:
        results="results.nc",
    output:
        receipt="work/receipts/pages-{shard}.txt",
    log:
        "work/logs/write_reports/{shard}.log",
    benchmark:
        "work/benchmarks/write_reports/{shard}.tsv"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("write_reports"),
    params:
        sites=RUN.pages,
        shards=len(RUN.page_shards),
        code=RUN.code,
    script:
        "../../scripts/write_reports.py"


rule draw_maps:
    """Draw the maps of the choices, or of the levels."""
    input:
        results="results.nc",
    output:
        copies=report(directory("work/maps/{group}"), patterns=["{name}.png"], category="Maps"),
        receipt="work/receipts/maps-{group}.txt",
    log:
        "work/logs/draw_maps/{group}.log",
    benchmark:
        "work/benchmarks/draw_maps/{group}.tsv"
    localrule: RUN.is_small
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("draw_maps"),
    params:
        code=RUN.code,
    script:
        "../../scripts/draw_maps.py"


rule write_index:
    """Write the overview, and remove what earlier runs left behind."""
    input:
        results="results.nc",
        tables="work/receipts/tables.txt",
        pages=expand("work/receipts/pages-{shard}.txt", shard=RUN.page_shards),
        maps=expand("work/receipts/maps-{group}.txt", group=["choices", "levels"]),
    output:
        index="index.html",
        receipt="work/receipts/index.txt",
    log:
        "work/logs/write_index.log",
    benchmark:
        "work/benchmarks/write_index.tsv"
    localrule: RUN.is_small
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("write_index"),
    params:
        sites=RUN.pages,
        code=RUN.code,
    script:
        "../../scripts/write_index.py"
