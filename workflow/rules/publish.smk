PUBLISH = step("publish_results", "published.json", LAST_STEPS, names=list(PUBLISHED), kind=RUN.kind)
MANIFEST_FILE = workflow.modifier.path_modifier.modify(str(OUT / MANIFEST))


rule publish_results:
    """Replace the last results with the new ones, all together."""
    input:
        start,
        files=list(PUBLISHED.values()),
        archives=ARCHIVES,
    output:
        [update(OUT / name) for name in PUBLISHED],
        update(OUT / MANIFEST),
    log:
        WORK / "logs/publish_results.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **PUBLISH.params,
        folder=Path(CONFIG.output),
        lineage=lambda wildcards: sorted(PUBLISH.lineage),
    script:
        "../../scripts/publish_results.py"


rule require_published:
    """Let a page or a map be named as a target, or as the input of another rule."""
    input:
        OUT / MANIFEST,
    output:
        update(OUT / "{name}"),
    log:
        WORK / "logs/require_published/{name}.log",
    wildcard_constraints:
        name=r"surface\.nc|reports/[^/]+\.html|maps/(r_\w+|model|shape|family|(level|design)_[\d.]+)\.(png|pdf)",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=PUBLISH.code,
        folder=Path(CONFIG.output),
    script:
        "../../scripts/require_published.py"
