from rlargest.runs.rules import Steps, shard_number, starting
from rlargest.study.workflow import prepare

with starting():
    RUN = prepare(config, workflow.is_main_process)
CONFIG = RUN.config
STEPS = Steps(CONFIG.output, "rlargest.study")


workdir: CONFIG.output


include: "rules/study.smk"


rule all:
    default_target: True
    input:
        rules.publish_results.output,
        rules.publish_results.input,
    localrule: True
