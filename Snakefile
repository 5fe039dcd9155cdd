include: "workflow/rules/common.smk"


# `rlargest run` brings all of its settings, and a workflow that builds on this one has its own.
if not launched and workflow.main_snakefile == workflow.snakefile:

    configfile: Path(workflow.basedir, "config.yaml")


if workflow.main_snakefile == workflow.snakefile:

    report: "workflow/report/overview.rst"


OUT, WORK = folders("results")
RUN = planned(plan_run)
CONFIG = RUN.config


rule all:
    input:
        OUT / "index.html",
    localrule: True


include: "workflow/rules/extract.smk"
include: "workflow/rules/statistics.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/publish.smk"
