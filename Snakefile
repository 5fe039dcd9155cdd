from pathlib import Path

from rlargest.runs.preparation import prepare
from rlargest.runs.rules import Steps, map_group, shard_number, starting


configfile: Path(workflow.basedir, "config.yaml")


with starting():
    RUN = prepare(config, workflow.is_main_process)
CONFIG = RUN.config
STEPS = Steps(CONFIG.output, "rlargest.steps")


workdir: CONFIG.output


report: "workflow/report/overview.rst"


include: "workflow/rules/extract.smk"
include: "workflow/rules/statistics.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        rules.publish_results.output,
        # Snakemake would not remake a lost file for a result that exists, whatever settings made it.
        rules.publish_results.input,
    localrule: True
