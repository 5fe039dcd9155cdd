from rlargest.pipeline.workflow import messages_only, quote_interpreter
from rlargest.study.workflow import prepare

quote_interpreter()
with messages_only():
    RUN = prepare(config, workflow.is_main_process)


workdir: RUN.folder


include: "rules/study.smk"


rule all:
    default_target: True
    input:
        "work/receipts/study.txt",
    localrule: True
