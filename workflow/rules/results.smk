LANGUAGE = CONFIG.report.language
RESULTS = step(
    "collect_results",
    "results/{duration}.nc",
    [LEVELS, CURVES, ASSESSED, FAMILIES],
    by_duration=RUN.recorded,
    of_maxima=RUN.recorded_of_maxima,
    grid=RUN.plan.grid,
)
TABLES = step(
    "write_tables",
    "tables/{duration}/{name}.gz",
    [RESULTS],
    names=RUN.tables,
    all_digits=RUN.has_details,
    language=LANGUAGE,
)
POINTS = step("write_points", "points/sites.gz", [RESULTS], language=LANGUAGE)
IDF_NAMES = ["design", "idf", "idf_polynomial"] if RUN.has_details else ["design"]
IDF_TABLES = step("write_idf_tables", "idf_tables/{name}.gz", [RESULTS], names=IDF_NAMES, all_digits=RUN.has_details)
WORKBOOK = step("write_workbook", "workbook/results.xlsx", [RESULTS], language=LANGUAGE)
PAGES = step("write_reports", "pages/{shard}.zip", [RESULTS], report=CONFIG.report, shards=len(RUN.page_shards))
SURFACE = step("write_surface", "surface/surface.zip", [RESULTS])
RASTERS = [] if RUN.plan.grid else [str(Path(SURFACE.output).with_suffix(".npz"))]
MAPS = step("draw_maps", "maps/{group}.zip", [SURFACE], language=LANGUAGE)
(HEADLINE,) = files(RESULTS, duration=RUN.headline)
MAP_ARCHIVES = files(MAPS, group=["choices", "levels"]) + ([] if RUN.plan.grid else [SURFACE.output])

# Each file's name in the results folder, and where it is made. The headline duration's files stand at the top too.
PUBLISHED = {}
for duration in RUN.durations:
    made = {f"{name}.csv": TABLES.output for name in RUN.tables} | {"results.nc": RESULTS.output}
    for name, pattern in made.items():
        (path,) = expand(pattern, duration=duration, name=Path(name).stem)
        if len(RUN.durations) > 1:
            PUBLISHED[f"durations/{duration}/{name}"] = path
        if duration == RUN.headline:
            PUBLISHED[name] = path
if len(RUN.durations) > 1:
    PUBLISHED |= {f"{name}.csv": files(IDF_TABLES, name=name)[0] for name in IDF_NAMES}
if RUN.has_details:
    PUBLISHED["sites.geojson"] = POINTS.output
if not RUN.plan.grid:
    PUBLISHED["results.xlsx"] = WORKBOOK.output

INDEX = step("write_index", "index/index.html", [MAPS], tables=sorted(PUBLISHED), report=CONFIG.report)
ASSETS = str(Path(INDEX.output).with_suffix(".zip"))
PUBLISHED["index.html"] = INDEX.output
ARCHIVES = [ASSETS, *MAP_ARCHIVES, *files(PAGES, shard=RUN.page_shards)]
LAST_STEPS = [TABLES, POINTS, IDF_TABLES, WORKBOOK, PAGES, INDEX]


rule collect_results:
    """Join a duration's shards."""
    input:
        largest=files(LARGEST, shard=RUN.shards),
        trend=files(TREND, shard=RUN.shards),
        fits=files(FITS, shard=RUN.shards),
        selection=files(SELECTION, shard=RUN.shards),
        levels=files(LEVELS, shard=RUN.shards),
        families=files(FAMILIES, shard=RUN.shards if CONFIG.model.compare else []),
        pooled=POOLED.output,
        curves=[CURVES.output] if len(RUN.durations) > 1 else [],
        regional=files(ASSESSED, part="regional")[0],
        repeated=files(ASSESSED, part="repeated")[0],
    output:
        output=RESULTS.output,
    log:
        WORK / "logs/collect_results/{duration}.log",
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("collect_results"),
    params:
        **RESULTS.params,
    script:
        "../../scripts/collect_results.py"


rule write_tables:
    """Write a duration's CSV tables."""
    input:
        results=RESULTS.output,
    output:
        tables=files(TABLES, name=RUN.tables),
    log:
        WORK / "logs/write_tables/{duration}.log",
    localrule: RUN.is_small
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("write_tables"),
    params:
        **TABLES.params,
    script:
        "../../scripts/write_tables.py"


rule write_points:
    """Write the summary as GeoJSON."""
    input:
        results=HEADLINE,
    output:
        output=POINTS.output,
    log:
        WORK / "logs/write_points.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **POINTS.params,
    script:
        "../../scripts/write_points.py"


rule write_idf_tables:
    """Write the CSV tables that span several durations."""
    input:
        results=HEADLINE,
    output:
        tables=files(IDF_TABLES, name=IDF_NAMES),
    log:
        WORK / "logs/write_idf_tables.log",
    localrule: RUN.is_small
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("write_idf_tables"),
    params:
        **IDF_TABLES.params,
    script:
        "../../scripts/write_idf_tables.py"


rule write_workbook:
    """Write the Excel workbook of a station run."""
    input:
        results=HEADLINE,
        by_duration=files(RESULTS, duration=RUN.durations),
    output:
        output=WORKBOOK.output,
    log:
        WORK / "logs/write_workbook.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **WORKBOOK.params,
    script:
        "../../scripts/write_workbook.py"


rule write_reports:
    """Write a page for each station."""
    input:
        results=HEADLINE,
        by_duration=files(RESULTS, duration=RUN.durations),
    output:
        archive=PAGES.output,
    log:
        WORK / "logs/write_reports/{shard}.log",
    priority: 2  # The longer of the last jobs go first, so that all end together.
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("write_reports"),
    params:
        **PAGES.params,
    script:
        "../../scripts/write_reports.py"


rule draw_maps:
    """Draw half of the maps."""
    input:
        results=HEADLINE,
        rasters=lambda wildcards: RASTERS if wildcards.group == "choices" else [],
    output:
        archive=MAPS.output,
        pictures=report(directory(WORK / "maps/{group}"), patterns=["{name}.png"], category="Maps"),
    log:
        WORK / "logs/draw_maps/{group}.log",
    priority: 3  # The index waits for it.
    localrule: RUN.is_small
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("draw_maps"),
    params:
        **MAPS.params,
    script:
        "../../scripts/draw_maps.py"


rule write_surface:
    """Write the levels between the gauges of a station run, as a grid and as the maps show them."""
    input:
        results=HEADLINE,
    output:
        archive=SURFACE.output,
        rasters=RASTERS,
    log:
        WORK / "logs/write_surface.log",
    priority: 4  # The maps wait for it.
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **SURFACE.params,
    script:
        "../../scripts/write_surface.py"


rule write_index:
    """Write the overview."""
    input:
        results=HEADLINE,
        by_duration=files(RESULTS, duration=RUN.durations),
        maps=MAP_ARCHIVES,
        rasters=RASTERS,
    output:
        index=INDEX.output,
        archive=ASSETS,
    log:
        WORK / "logs/write_index.log",
    localrule: RUN.is_small
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("write_index"),
    params:
        **INDEX.params,
    script:
        "../../scripts/write_index.py"
