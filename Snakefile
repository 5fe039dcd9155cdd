from pathlib import Path

from rlargest.pipeline.workflow import messages_only, prepare


configfile: Path(workflow.basedir, "config.yaml")


with messages_only():
    RUN = prepare(config, workflow.is_main_process)


workdir: RUN.folder


report: "workflow/report/overview.rst"


include: "workflow/rules/extract.smk"
include: "workflow/rules/statistics.smk"
include: "workflow/rules/results.smk"


rule all:
    input:
        "index.html",
        "summary.csv",
        "results.nc",
        "work/receipts/index.txt",
        rules.write_index.input,
    default_target: True
    localrule: True
