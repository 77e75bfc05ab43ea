PLAN = {
    "omega_max": key_of("omega_max"),
    "scope": key_of("scope"),
    "tips_per_job": "continuation.tips_per_job",
    "store_every": "continuation.store_every",
    "max_truncation_error": "continuation.max_truncation_error",
    "steps": STEPS,
    "uses": model_keys,
}
SPAN = BASIS | {
    "omega_min": lambda wildcards: section_of(wildcards).omega_min,
    "span": lambda wildcards: list(section_of(wildcards).span),
}


rule trace_window:
    """the graph walk inside one window of frequencies"""
    output:
        edges=temp("results/{kind}/{name}/windows/{window}.parquet"),
        landmarks="results/{kind}/{name}/landmarks/{window}.parquet",
    log:
        "logs/{kind}/{name}/trace_window-{window}.log",
    wildcard_constraints:
        kind=kind_or_models("diagram"),
        name=ANY_NAME,
        window=r"\d+",
    priority: window_priority
    threads: 1
    resources:
        mem_mb=per_attempt(lambda wildcards: costs.table_memory(*window_load(wildcards))),
        runtime=per_attempt(lambda wildcards: costs.walk_runtime(*window_load(wildcards))),
    params:
        **recipe("trace_window.py", **PLAN),
        **SPAN,
    script:
        "../scripts/trace_window.py"


rule mend_windows:
    """the curves that enter a few windows from beside them, and that their own seeds missed"""
    input:
        windows=windows_around_group,
    output:
        edges=temp("results/{kind}/{name}/mended/{group}.parquet"),
    log:
        "logs/{kind}/{name}/mend_windows-{group}.log",
    wildcard_constraints:
        kind=kind_or_models("diagram"),
        name=ANY_NAME,
        group=r"\d+",
    priority: main_first(LEADING)
    threads: 1
    resources:
        mem_mb=per_attempt(lambda wildcards: costs.table_memory(*window_load(wildcards))),
        runtime=per_attempt(lambda wildcards: costs.walk_runtime(*window_load(wildcards))),
    params:
        **recipe("mend_windows.py", **PLAN),
        **SPAN,
    script:
        "../scripts/mend_windows.py"


rule merge_windows:
    """the windows joined into curves, and the audit"""
    input:
        windows=window_files("windows"),
        mended=mended_files,
        landmarks=window_files("landmarks"),
    output:
        points="results/{kind}/{name}/points.parquet",
        special_points="results/{kind}/{name}/special_points.parquet",
        curves="results/{kind}/{name}/curves.parquet",
        audit="results/{kind}/{name}/audit.parquet",
    log:
        "logs/{kind}/{name}/merge_windows.log",
    wildcard_constraints:
        kind=kind_or_models("diagram"),
        name=ANY_NAME,
    priority: main_first(LEADING)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(lambda wildcards: costs.walk_runtime(*window_load(wildcards))),
    params:
        **recipe(
            "merge_windows.py",
            **PLAN,
            accept_incomplete="continuation.accept_incomplete",
        ),
        **SPAN,
    script:
        "../scripts/merge_windows.py"


rule diagram:
    """the audited bifurcation diagram of continuation.modes"""
    input:
        expand(rules.merge_windows.output, kind="diagram", name=str(MAIN)),


rule growth:
    """how the diagram grows over figures.compared_modes and continuation.modes"""
    input:
        points=compared("points"),
        special=compared("special_points"),
        audits=compared("audit"),
    output:
        sizes="results/growth/sizes.parquet",
        bands="results/growth/bands.parquet",
        tips="results/growth/tips.parquet",
    log:
        "logs/growth.log",
    priority: SINGLE_STUDY
    threads: 1
    resources:
        mem_mb=per_attempt(
            costs.table_memory(MAIN, diagram_points(Basis(Truncation.of(COMPARED[-1]), Model())))
        ),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe(
            "growth.py",
            omega_range="growth.omega_range",
            uses=["figures.compared_modes", "continuation.modes"],
        ),
    script:
        "../scripts/growth.py"


rule convergence:
    """the residual of the full PDE against the truncation"""
    output:
        residuals="results/convergence/residuals.parquet",
    log:
        "logs/convergence.log",
    priority: SINGLE_STUDY
    threads: 1
    resources:
        mem_mb=per_attempt(costs.dense_memory(SETTINGS.convergence.max_modes)),
        runtime=per_attempt(costs.BASE_RUNTIME + SETTINGS.convergence.max_modes // 4),
    params:
        **recipe(
            "convergence.py",
            trunk_omegas="convergence.trunk_omegas",
            tip="convergence.tip",
            max_modes="convergence.max_modes",
        ),
    script:
        "../scripts/convergence.py"
