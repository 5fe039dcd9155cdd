from rlargest.study.summary import summarise_study
from rlargest.pipeline.job import run_job

run_job(snakemake, lambda: summarise_study(list(snakemake.input)))
