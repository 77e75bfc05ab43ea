rule claims:
    """the paper's quantitative statements against the result tables"""
    input:
        constants="results/perturbation/constants.parquet",
        identities="results/perturbation/identities.parquet",
        misprints="results/perturbation/misprints.parquet",
        frequency="results/perturbation/frequency.parquet",
        sweep="results/small_amplitude/sweep.parquet",
        points=f"{DIAGRAM}/points.parquet",
        special_points=f"{DIAGRAM}/special_points.parquet",
        audit=f"{DIAGRAM}/audit.parquet",
        secondary=f"{DIAGRAM}/secondary.parquet",
        scaling=f"{DIAGRAM}/scaling.parquet",
        anatomy=f"{DIAGRAM}/anatomy.parquet",
        residuals="results/convergence/residuals.parquet",
        focusing=f"results/focusing/{MAIN}/points.parquet",
        static="results/focusing/static.parquet",
        direct=f"results/focusing/{DIRECT}/direct.parquet",
        transformed=f"results/focusing/{DIRECT}/points.parquet",
    output:
        claims="results/claims.parquet",
        page=report("results/claims.html", caption="../report/claims.rst", category="Claims"),
    log:
        "logs/claims.log",
    priority: SINGLE_STUDY
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe("claims.py", uses=["continuation.modes", "focusing.direct_modes"]),
    script:
        "../scripts/claims.py"
