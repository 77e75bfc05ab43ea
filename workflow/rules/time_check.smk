# The minutes for the integrations grow with the cube of each truncation.
INTEGRATION_RUNTIME = sum(modes**3 for modes in SETTINGS.time_check.modes) // 20_000


rule integrate_samples:
    """stored solutions integrated over one period"""
    input:
        points="results/diagram/{truncation}/points.parquet",
        secondary="results/diagram/{truncation}/secondary_all.parquet",
    output:
        time_check="results/dynamics/{truncation}/time_check.parquet",
    log:
        "logs/integrate_samples/{truncation}.log",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(costs.BASE_RUNTIME + INTEGRATION_RUNTIME),
    params:
        **recipe("time_check.py", modes="time_check.modes"),
    script:
        "../scripts/time_check.py"


rule time_check:
    """return errors after one period of the PDE, against the truncation"""
    input:
        f"results/dynamics/{MAIN}/time_check.parquet",
