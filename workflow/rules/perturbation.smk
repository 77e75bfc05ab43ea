CLOSED_FORM_SOLVES = 10  # the closed-form tables are given the time of this many precise solves


rule perturbation:
    """closed-form tables of the expansion, the identities of the appendices and the misprints"""
    output:
        constants="results/perturbation/constants.parquet",
        coefficients="results/perturbation/coefficients.parquet",
        identities="results/perturbation/identities.parquet",
        misprints="results/perturbation/misprints.parquet",
    log:
        "logs/perturbation.log",
    priority: WHILE_COMPILING
    threads: 1
    resources:
        mem_mb=per_attempt(
            costs.precise_memory(SETTINGS.perturbation.modes, SETTINGS.perturbation.digits)
        ),
        runtime=per_attempt(
            costs.precise_runtime(
                SETTINGS.perturbation.modes, SETTINGS.perturbation.digits, CLOSED_FORM_SOLVES
            )
        ),
    params:
        **recipe("perturbation.py", modes="perturbation.modes", digits="perturbation.digits"),
    script:
        "../scripts/perturbation.py"


# The series loses up to four digits with each order, so its working precision grows with the order.
SERIES_DIGITS = max(SETTINGS.series.digits, 4 * SETTINGS.series.order)


rule series:
    """the frequency series to high order, its remainders and its Padé poles"""
    output:
        frequency="results/perturbation/frequency.parquet",
        remainders="results/perturbation/remainders.parquet",
        poles="results/perturbation/poles.parquet",
        mode_poles="results/perturbation/mode_poles.parquet",
    log:
        "logs/series.log",
    priority: WHILE_COMPILING
    threads: 1
    resources:
        mem_mb=per_attempt(
            costs.precise_memory(SETTINGS.series.modes, SERIES_DIGITS, SETTINGS.series.order)
        ),
        runtime=per_attempt(
            costs.precise_runtime(SETTINGS.series.modes, SERIES_DIGITS, SETTINGS.series.order)
        ),
    params:
        **recipe("series.py", order="series.order", modes="series.modes", digits="series.digits"),
    script:
        "../scripts/series.py"


SWEEP = SETTINGS.small_amplitude


rule small_amplitude:
    """high-precision Galerkin solutions at small ε, against the expansion"""
    output:
        sweep="results/small_amplitude/sweep.parquet",
        slopes="results/small_amplitude/slopes.parquet",
    log:
        "logs/small_amplitude.log",
    priority: WHILE_COMPILING
    threads: 1
    resources:
        mem_mb=per_attempt(costs.precise_memory(SWEEP.modes, SWEEP.digits)),
        runtime=per_attempt(costs.precise_runtime(SWEEP.modes, SWEEP.digits, len(SWEEP.epsilons))),
    params:
        **recipe(
            "small_amplitude.py",
            epsilons="small_amplitude.epsilons",
            modes="small_amplitude.modes",
            digits="small_amplitude.digits",
        ),
    script:
        "../scripts/small_amplitude.py"
