from rlargest.study.run import StudyRun


include: "rules/common.smk"


OUT, WORK = folders("study")
RUN = planned(StudyRun)
CONFIG = RUN.config


rule all:
    input:
        expand(OUT / "{name}.csv", name=RUN.tables),
    localrule: True


include: "rules/study.smk"
include: "rules/publish.smk"
