rule check_trend:
    """Test each rank for a trend."""
    input:
        largest="work/steps/largest/{shard}.nc",
    output:
        "work/steps/trend/{shard}.nc",
    log:
        "work/logs/check_trend/{shard}.log",
    benchmark:
        "work/benchmarks/check_trend/{shard}.tsv"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("check_trend"),
    params:
        trend=RUN.settings["trend"],
        code=RUN.code,
    script:
        "../../scripts/check_trend.py"


rule fit_models:
    """Fit the stationary or the nonstationary model at every r."""
    input:
        largest="work/steps/largest/{shard}.nc",
        trend="work/steps/trend/{shard}.nc",
    output:
        "work/steps/fits/{shard}.nc",
    log:
        "work/logs/fit_models/{shard}.log",
    benchmark:
        "work/benchmarks/fit_models/{shard}.tsv"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("fit_models"),
    params:
        model=RUN.settings["model"],
        encoding=RUN.settings["input"]["encoding"],
        covariates=RUN.stamps(RUN.covariates),
        code=RUN.code,
    script:
        "../../scripts/fit_models.py"


rule select_r:
    """Test the fit at every r, and select one."""
    input:
        largest="work/steps/largest/{shard}.nc",
        fits="work/steps/fits/{shard}.nc",
    output:
        "work/steps/selection/{shard}.nc",
    log:
        "work/logs/select_r/{shard}.log",
    benchmark:
        "work/benchmarks/select_r/{shard}.tsv"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("select_r"),
    params:
        method=RUN.method,
        stability=RUN.settings["select"]["stability"],
        seed=RUN.settings["seed"],
        code=RUN.code,
    script:
        "../../scripts/select_r.py"


rule estimate_levels:
    """Estimate return levels and their intervals."""
    input:
        largest="work/steps/largest/{shard}.nc",
        fits="work/steps/fits/{shard}.nc",
        selection="work/steps/selection/{shard}.nc",
    output:
        "work/steps/levels/{shard}.nc",
    log:
        "work/logs/estimate_levels/{shard}.log",
    benchmark:
        "work/benchmarks/estimate_levels/{shard}.tsv"
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        **RUN.needs("estimate_levels"),
    params:
        levels=RUN.settings["levels"],
        in_time=not RUN.covariates,
        seed=RUN.settings["seed"],
        code=RUN.code,
    script:
        "../../scripts/estimate_levels.py"
