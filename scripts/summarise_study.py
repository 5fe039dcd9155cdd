from rlargest.pipeline.job import run_job
from rlargest.study.summary import summarise_study

run_job(snakemake, lambda: summarise_study(list(snakemake.input)))
