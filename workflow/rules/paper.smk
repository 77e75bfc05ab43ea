from cubicwave.paper.claims.findings import FIGURES as THE_PAPERS

IN_REPORT = [*THE_PAPERS, "fractal", "proofs", "stability"]


rule paper:
    """the replication report, results/paper.pdf"""
    input:
        **{f"{name}_figure": f"figures/{name}.pdf" for name in IN_REPORT},
        **DYNAMICS,
        **CERTIFICATES,
        audit=f"{DIAGRAM}/audit.parquet",
        claims=rules.claims.output.claims,
        # The report takes the models that are built, and never causes one to be built.
        models=lambda _: current(
            f"results/models/{name}/certificates.parquet" for name in KNOWN_MODELS
        ),
        families=lambda _: current(path for name in KNOWN_MODELS for path in family_files(name)),
    output:
        paper=report("results/paper.pdf", caption="../report/paper.rst", category="Claims"),
    log:
        "logs/paper.log",
    priority: FINAL_REPORT
    localrule: True
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb({})),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe("paper.py", uses=["continuation.modes"]),
        captions={name: caption_of(name) for name in IN_REPORT},
    script:
        "../scripts/paper.py"
