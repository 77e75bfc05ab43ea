DIRECT = Truncation.of(SETTINGS.focusing.direct_modes)


rule transform_diagram:
    """the focusing image of a diagram, checked against the focusing system"""
    input:
        points=transposed_diagram,
    output:
        points="results/focusing/{truncation}/points.parquet",
    log:
        "logs/transform_diagram/{truncation}.log",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe(
            "transform_diagram.py", omega_max="continuation.omega_max", scope="continuation.scope"
        ),
    script:
        "../scripts/transform_diagram.py"


rule continue_focusing:
    """a direct continuation of the focusing system, against the transformed diagram"""
    input:
        transformed="results/focusing/{truncation}/points.parquet",
    output:
        direct="results/focusing/{truncation}/direct.parquet",
        comparison="results/focusing/{truncation}/comparison.parquet",
    log:
        "logs/continue_focusing/{truncation}.log",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(
            lambda wildcards: costs.walk_runtime(
                truncation_of(wildcards), diagram_points(basis_of(wildcards))
            )
        ),
    params:
        **recipe(
            "continue_focusing.py",
            omega_max="continuation.omega_max",
            scope="continuation.scope",
            max_truncation_error="continuation.max_truncation_error",
            steps=STEPS,
        ),
    script:
        "../scripts/continue_focusing.py"


rule static_solutions:
    """the static solutions of the focusing equation and their energies"""
    output:
        static="results/focusing/static.parquet",
    log:
        "logs/static_solutions.log",
    priority: WHILE_COMPILING
    localrule: True
    threads: 1
    resources:
        mem_mb=per_attempt(costs.BASE_MEMORY),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe(
            "static_solutions.py",
            number="focusing.static_solutions",
            digits="perturbation.digits",
        ),
    script:
        "../scripts/static_solutions.py"


rule focusing:
    """the focusing diagram, its direct check and the static solutions"""
    input:
        f"results/focusing/{MAIN}/points.parquet",
        f"results/focusing/{DIRECT}/comparison.parquet",
        rules.static_solutions.output,
        f"results/focusing/{DIRECT}/direct.parquet",
        f"results/focusing/{DIRECT}/points.parquet",
