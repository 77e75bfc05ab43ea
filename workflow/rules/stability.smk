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
        samples=temp("results/{kind}/{name}/samples/{part}.parquet"),
        changes=temp("results/{kind}/{name}/changes/{part}.parquet"),
    log:
        "logs/{kind}/{name}/judge_samples-{part}.log",
    wildcard_constraints:
        kind=kind_or_models("dynamics"),
        name=ANY_NAME,
        part=r"\d+",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(stability_runtime),
    params:
        **recipe("stability_share.py", **JUDGED, samples_per_job="stability.samples_per_job"),
        **BASIS,
        end=judged_end,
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
        stability="results/{kind}/{name}/stability.parquet",
        changes="results/{kind}/{name}/changes.parquet",
        growth="results/{kind}/{name}/growth.parquet",
    log:
        "logs/{kind}/{name}/floquet_multipliers.log",
    wildcard_constraints:
        kind=kind_or_models("dynamics"),
        name=ANY_NAME,
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(stability_runtime),
    params:
        **recipe("stability.py", **JUDGED),
        **BASIS,
        end=judged_end,
    script:
        "../scripts/stability.py"


rule trunk_bands:
    """the bands in which the trunk has a real multiplier, converged to the PDE"""
    input:
        shared=shared_bands,
    output:
        bands="results/{kind}/{name}/bands.parquet",
    log:
        "logs/{kind}/{name}/trunk_bands.log",
    wildcard_constraints:
        kind=kind_or_models("dynamics"),
        name=ANY_NAME,
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(2 * costs.BASE_MEMORY),
        runtime=per_attempt(bands_runtime),
    params:
        **recipe("bands.py", uses=judged_keys),
        **BASIS,
        is_default=SETTINGS.stability.omega_max == "auto",
        end=judged_end,
    script:
        "../scripts/bands.py"


rule stability:
    """linear stability along the diagram, and the trunk's bands"""
    input:
        expand(rules.floquet_multipliers.output, kind="dynamics", name=str(MAIN)),
        f"results/dynamics/{MAIN}/bands.parquet",
