rule check_trend:
    """Test each rank for a trend."""
    input:
        largest="work/steps/largest/{duration}/{shard}.nc",
    output:
        "work/steps/trend/{duration}/{shard}.nc",
    log:
        "work/logs/check_trend/{duration}/{shard}.log",
    benchmark:
        "work/benchmarks/check_trend/{duration}/{shard}.tsv"
    threads: 1
    resources:
        **RUN.needs("check_trend"),
    params:
        fingerprint=STEPS.uses("check_trend", settings=CONFIG.trend),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule fit_models:
    """Fit the stationary or the nonstationary model at every r."""
    input:
        largest="work/steps/largest/{duration}/{shard}.nc",
        trend="work/steps/trend/{duration}/{shard}.nc",
    output:
        "work/steps/fits/{duration}/{shard}.nc",
    log:
        "work/logs/fit_models/{duration}/{shard}.log",
    benchmark:
        "work/benchmarks/fit_models/{duration}/{shard}.tsv"
    threads: 1
    resources:
        **RUN.needs("fit_models"),
    params:
        fingerprint=STEPS.uses("fit_models", settings=CONFIG.model, table=RUN.covariates),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule select_r:
    """Test the fit at every r, and select one."""
    input:
        largest="work/steps/largest/{duration}/{shard}.nc",
        fits="work/steps/fits/{duration}/{shard}.nc",
    output:
        "work/steps/selection/{duration}/{shard}.nc",
    log:
        "work/logs/select_r/{duration}/{shard}.log",
    benchmark:
        "work/benchmarks/select_r/{duration}/{shard}.tsv"
    threads: 1
    resources:
        **RUN.needs("select_r"),
    params:
        fingerprint=STEPS.uses("select_r", settings=CONFIG.select, family=CONFIG.model.family, seed=CONFIG.seed),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule estimate_levels:
    """Estimate return levels and their intervals."""
    input:
        largest="work/steps/largest/{duration}/{shard}.nc",
        fits="work/steps/fits/{duration}/{shard}.nc",
        selection="work/steps/selection/{duration}/{shard}.nc",
    output:
        "work/steps/levels/{duration}/{shard}.nc",
    log:
        "work/logs/estimate_levels/{duration}/{shard}.log",
    benchmark:
        "work/benchmarks/estimate_levels/{duration}/{shard}.tsv"
    threads: 1
    resources:
        **RUN.needs("estimate_levels"),
    params:
        fingerprint=STEPS.uses("estimate_levels", settings=RUN.levels, model=CONFIG.model, seed=CONFIG.seed),
    run:
        STEPS.perform(rule, wildcards, input, output, log)


rule pool_sites:
    """Control false discoveries across sites, and pool them into design levels."""
    input:
        largest=expand("work/steps/largest/{duration}/{shard}.nc", duration=RUN.durations, shard=RUN.shards),
        trend=expand("work/steps/trend/{duration}/{shard}.nc", duration=RUN.durations, shard=RUN.shards),
    output:
        f"work/steps/pooled/{RUN.durations[0]}.nc",
        others=expand("work/steps/pooled/{duration}.nc", duration=RUN.durations[1:]),
    log:
        "work/logs/pool_sites.log",
    benchmark:
        "work/benchmarks/pool_sites.tsv"
    priority: 1  # It is one long job, which the shards' jobs can then run beside.
    localrule: RUN.plan.sites <= 10_000
    threads: 1
    resources:
        **RUN.needs("pool_sites"),
    params:
        fingerprint=STEPS.uses("pool_sites", stations=RUN.stations, config=RUN.pooling),
    run:
        STEPS.perform(rule, wildcards, input, output, log)
