TREND = step("check_trend", "trend/{duration}/{shard}.h5", [LARGEST], settings=CONFIG.trend)
MODEL = CONFIG.model.model_copy(update={"compare": []})  # Asking for a comparison redoes no fit.
FITS = step("fit_models", "fits/{duration}/{shard}.h5", [LARGEST, TREND], settings=MODEL, table=RUN.covariates)
SELECTION = step(
    "select_r",
    "selection/{duration}/{shard}.h5",
    [LARGEST, FITS],
    settings=CONFIG.select,
    reruns_maxima=RUN.of_maxima.select.stability,
    family=CONFIG.model.family,
    seed=CONFIG.seed,
)
LEVELS = step(
    "estimate_levels",
    "levels/{duration}/{shard}.h5",
    [LARGEST, FITS, SELECTION],
    by_duration=RUN.levels,
    resamples_maxima=RUN.of_maxima.levels.resamples != 0,
    model=MODEL,
    seed=CONFIG.seed,
)
POOLED = step(
    "pool_sites", "pooled/{duration}.h5", [LARGEST, TREND], stations=RUN.stations, keep=RUN.keep, config=RUN.pooling
)
CURVES = step("join_durations", "curves/all.h5", [POOLED], is_sliding=CONFIG.input.is_sliding)
ASSESSED = step(
    "assess_r",
    "assessed/{duration}/{part}.h5",
    [LARGEST, FITS, POOLED],
    settings=CONFIG.select,
    family=CONFIG.model.family,
    seed=CONFIG.seed,
)
FAMILIES = step(
    "compare_families",
    "families/{duration}/{shard}.h5",
    [LARGEST, FITS],
    families=CONFIG.model.compared,
    settings=CONFIG.select,
    seed=CONFIG.seed,
)


rule check_trend:
    """Test each rank for a trend."""
    input:
        largest=LARGEST.output,
    output:
        output=temp_if_large(TREND.output),
    log:
        WORK / "logs/check_trend/{duration}/{shard}.log",
    priority: 2  # Pooling waits for every shard.
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("check_trend"),
    params:
        **TREND.params,
    script:
        "../../scripts/check_trend.py"


rule fit_models:
    """Fit the stationary or the nonstationary model at every r."""
    input:
        largest=LARGEST.output,
        trend=TREND.output,
    output:
        output=temp_if_large(FITS.output),
    log:
        WORK / "logs/fit_models/{duration}/{shard}.log",
    priority: 1  # So does `assess_r`.
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("fit_models"),
    params:
        **FITS.params,
    script:
        "../../scripts/fit_models.py"


rule select_r:
    """Test the fit at every r, and select one."""
    input:
        largest=LARGEST.output,
        fits=FITS.output,
    output:
        output=temp_if_large(SELECTION.output),
    log:
        WORK / "logs/select_r/{duration}/{shard}.log",
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("select_r"),
    params:
        **SELECTION.params,
    script:
        "../../scripts/select_r.py"


rule estimate_levels:
    """Estimate return levels and their intervals."""
    input:
        largest=LARGEST.output,
        fits=FITS.output,
        selection=SELECTION.output,
    output:
        output=temp_if_large(LEVELS.output),
    log:
        WORK / "logs/estimate_levels/{duration}/{shard}.log",
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("estimate_levels"),
    params:
        **LEVELS.params,
    script:
        "../../scripts/estimate_levels.py"


rule pool_sites:
    """Control false discoveries across sites, and pool them into design levels."""
    input:
        largest=files(LARGEST, duration=RUN.durations, shard=RUN.shards),
        trend=files(TREND, duration=RUN.durations, shard=RUN.shards),
    output:
        outputs=temp_if_large(files(POOLED, duration=RUN.durations)),
    log:
        WORK / "logs/pool_sites.log",
    priority: 2  # It is one long job, which the shards' jobs can then run beside.
    localrule: RUN.plan.sites <= 10_000
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("pool_sites"),
    params:
        **POOLED.params,
    script:
        "../../scripts/pool_sites.py"


rule join_durations:
    """Make the design levels rise with duration, and fit formulas to the intensities."""
    input:
        pooled=files(POOLED, duration=RUN.durations),
    output:
        output=temp_if_large(CURVES.output),
    log:
        WORK / "logs/join_durations.log",
    priority: 1
    localrule: RUN.is_small
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("join_durations"),
    params:
        **CURVES.params,
    script:
        "../../scripts/join_durations.py"


rule assess_r:
    """Find the regional r, and measure how well each test's map repeats."""
    input:
        largest=files(LARGEST, duration=RUN.durations, shard=RUN.shards),
        fits=files(FITS, duration=RUN.durations, shard=RUN.shards),
        pooled=files(POOLED, duration=RUN.durations),
    output:
        regional=temp_if_large(files(ASSESSED, duration=RUN.durations, part="regional")),
        repeated=temp_if_large(files(ASSESSED, duration=RUN.durations, part="repeated")),
    log:
        WORK / "logs/assess_r.log",
    priority: 1
    localrule: RUN.plan.sites <= 10_000
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("assess_r"),
    params:
        **ASSESSED.params,
    script:
        "../../scripts/assess_r.py"


rule compare_families:
    """Select r for each family of `model.compare`, and compare them at a common r."""
    input:
        largest=LARGEST.output,
        fits=FITS.output,
    output:
        output=temp_if_large(FAMILIES.output),
    log:
        WORK / "logs/compare_families/{duration}/{shard}.log",
    conda:
        ENVIRONMENT
    resources:
        **RUN.needs("compare_families"),
    params:
        **FAMILIES.params,
    script:
        "../../scripts/compare_families.py"
