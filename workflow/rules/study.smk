SUMS = step("simulate", "study/{shard}.csv", study=CONFIG.study, seed=CONFIG.seed, shards=len(RUN.shards))
TABLES = step("summarise_study", "study_tables/{name}.csv", [SUMS], names=RUN.tables)
PUBLISHED = {f"{name}.csv": files(TABLES, name=name)[0] for name in RUN.tables}
ARCHIVES = [str(Path(*files(TABLES, name="figures")).with_suffix(".zip"))]
LAST_STEPS = [TABLES]


rule simulate:
    """Run one shard of the simulations."""
    output:
        output=SUMS.output,
    log:
        WORK / "logs/simulate/{shard}.log",
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs,
    params:
        **SUMS.params,
    script:
        "../../scripts/simulate.py"


rule summarise_study:
    """Write the tables and figures."""
    input:
        sums=files(SUMS, shard=RUN.shards),
    output:
        tables=list(PUBLISHED.values()),
        figures=ARCHIVES[0],
    log:
        WORK / "logs/summarise_study.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **TABLES.params,
    script:
        "../../scripts/summarise_study.py"
