JUDGED = {
    "samples": "stability.samples",
    "changes": "stability.changes",
    "mode_factor": "stability.mode_factor",
    "uses": judged_keys,
}


rule judge_samples:
    """one job's share of the curves of a large diagram"""
    input:
        points=points_of,
    output:
        samples=temp("results/dynamics/{truncation}/samples/{part}.parquet"),
        changes=temp("results/dynamics/{truncation}/changes/{part}.parquet"),
    log:
        "logs/judge_samples/{truncation}-{part}.log",
    wildcard_constraints:
        part=r"\d+",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(stability_runtime),
    params:
        **recipe("stability_share.py", **JUDGED, samples_per_job="stability.samples_per_job"),
        **BASIS,
        omega_max=judged_omega_max,
        parts=stability_jobs,
    script:
        "../scripts/stability_share.py"


rule floquet_multipliers:
    """Floquet multipliers along a diagram, and one instability integrated directly"""
    input:
        points=points_of,
        samples=stability_parts("samples"),
        changes=stability_parts("changes"),
    output:
        stability="results/dynamics/{truncation}/stability.parquet",
        changes="results/dynamics/{truncation}/changes.parquet",
        growth="results/dynamics/{truncation}/growth.parquet",
    log:
        "logs/floquet_multipliers/{truncation}.log",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(stability_runtime),
    params:
        **recipe("stability.py", **JUDGED),
        **BASIS,
        omega_max=judged_omega_max,
    script:
        "../scripts/stability.py"


rule trunk_bands:
    """the bands in which the trunk has a real multiplier, converged to the PDE"""
    output:
        bands="results/dynamics/{truncation}/bands.parquet",
    log:
        "logs/trunk_bands/{truncation}.log",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(2 * costs.BASE_MEMORY),
        runtime=per_attempt(bands_runtime),
    params:
        **recipe("bands.py", uses=judged_keys),
        **BASIS,
        is_default=SETTINGS.stability.omega_max == "auto",
        omega_max=judged_omega_max,
    script:
        "../scripts/bands.py"


rule stability:
    """linear stability along the diagram, and the trunk's bands"""
    input:
        expand(rules.floquet_multipliers.output, truncation=str(MAIN)),
        f"results/dynamics/{MAIN}/bands.parquet",
