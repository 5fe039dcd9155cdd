from rlargest.pipeline.workflow import messages_only
from rlargest.study.workflow import prepare

with messages_only():
    RUN = prepare(config, workflow.is_main_process)


workdir: RUN.folder


include: "rules/study.smk"


rule all:
    default_target: True
    input:
        "work/receipts/study.txt",
    localrule: True
