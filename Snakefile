from pathlib import Path

from rlargest.pipeline.workflow import messages_only, prepare, quote_interpreter


configfile: Path(workflow.basedir, "config.yaml")


quote_interpreter()
with messages_only():
    RUN = prepare(config, workflow.is_main_process)


workdir: RUN.folder


report: "workflow/report/overview.rst"


include: "workflow/rules/extract.smk"
include: "workflow/rules/statistics.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        "index.html",
        "summary.csv",
        "results.nc",
        "work/receipts/index.txt",
        rules.write_index.input,
        # Snakemake would not remake a lost step for a result that exists, whatever settings made it.
        rules.collect_results.input,
    localrule: True
