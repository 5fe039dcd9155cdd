EXAMPLE_FILES = []
if RUN.kind == "example":
    EXAMPLE_FILES = [OUT / EXAMPLE / name for name in ("stations.csv", *map(daily_file, station_list()))]
SIMULATED = [step("simulate_example", "example.csv")] if EXAMPLE_FILES else []

# Each part has a fingerprint of its own, so a changed file is read again with its part alone.
PARTS = [
    step("read_input", f"parts/{number}.nc", SIMULATED, share=part, options=RUN.reading, settings=RUN.ranking)
    for number, part in enumerate(RUN.plan.parts)
]
SHARES = {part.fingerprint: part.settings["share"] for part in PARTS}
LARGEST = step(
    "extract_largest",
    "largest/{duration}/{shard}.h5",
    PARTS,
    plan=RUN.plan.for_extraction,
    options=RUN.region,
    side_tables=RUN.side_tables,
    settings=CONFIG.extract,
)


if SIMULATED:

    rule simulate_example:
        """Write the simulated stations that stand in for an input."""
        output:
            files=EXAMPLE_FILES,
        log:
            WORK / "logs/simulate_example.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            **SIMULATED[0].params,
        script:
            "../../scripts/simulate_example.py"


rule read_input:
    """Read a run of files, or a run of years of a grid."""
    input:
        lambda wildcards: EXAMPLE_FILES or RUN.files(int(wildcards.part)),
    output:
        output=WORK / "steps/parts/{part}.{fingerprint}.nc",
    log:
        WORK / "logs/read_input/{part}.{fingerprint}.log",
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("read_input"),
    params:
        share=lambda wildcards: SHARES[wildcards.fingerprint],
        options=RUN.reading,
        settings=RUN.ranking,
        code=PARTS[0].code,
    script:
        "../../scripts/read_input.py"


rule extract_largest:
    """Keep the r largest values of each complete year, for every duration."""
    input:
        parts=[part.output for part in PARTS],
    output:
        outputs=temp_if_large(files(LARGEST, duration=RUN.durations)),
    log:
        WORK / "logs/extract_largest/{shard}.log",
    priority: 2  # Pooling waits for every shard.
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("extract_largest"),
    params:
        **LARGEST.params,
    script:
        "../../scripts/extract_largest.py"
