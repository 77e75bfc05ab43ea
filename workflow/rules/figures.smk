PAPER, BEYOND = "The paper's figures", "Beyond the paper"
POINTS = {"points": f"{DIAGRAM}/points.parquet"}
SPECIAL = {"special": f"{DIAGRAM}/special_points.parquet"}
ANATOMY = {"anatomy": f"{DIAGRAM}/anatomy.parquet"}
ALL_SECONDARY = {"secondary": f"{DIAGRAM}/secondary_all.parquet"}
DYNAMICS = {
    name: f"results/dynamics/{MAIN}/{name}.parquet"
    for name in ("stability", "changes", "bands", "growth")
}
CERTIFICATES = {"certificates": f"results/proofs/{MAIN}/certificates.parquet"}
SMALL = dict(rules.small_amplitude.output.items())

FIGURES = {
    "small_profiles": Drawing(
        "paper.small",
        PAPER,
        {"sweep": SMALL["sweep"]},
        {"epsilon": SETTINGS.figures.profile_epsilon},
        keys=["figures.profile_epsilon"],
    ),
    "small_errors": Drawing("paper.small", PAPER, SMALL),
    "small_frequency": Drawing("paper.small", PAPER, SMALL),
    "diagram": Drawing(
        "paper.diagrams",
        PAPER,
        POINTS,
        {"zooms": config["figures"]["zooms"]},
        keys=["figures.zooms"],
    ),
    "bifurcations": Drawing(
        "paper.secondary",
        PAPER,
        POINTS
        | {"secondary": f"{DIAGRAM}/secondary.parquet", "scaling": f"{DIAGRAM}/scaling.parquet"},
    ),
    "branch_profiles": Drawing("paper.anatomy", PAPER, ANATOMY | POINTS),
    "branch_modes": Drawing("paper.anatomy", PAPER, ANATOMY),
    "residual_convergence": Drawing(
        "paper.convergence", PAPER, {"residuals": rules.convergence.output.residuals}
    ),
    "focusing_diagram": Drawing(
        "paper.diagrams",
        PAPER,
        {
            "points": f"results/focusing/{MAIN}/points.parquet",
            "static": rules.static_solutions.output.static,
        },
    ),
    "self_similar": Drawing("paper.secondary", BEYOND, POINTS | ALL_SECONDARY),
    "fractal": Drawing("paper.fractal", BEYOND, POINTS),
    "truncations": Drawing(
        "paper.diagrams",
        BEYOND,
        {"diagrams": [f"results/diagram/{n}x{n}/points.parquet" for n in COMPARED]},
        keys=["figures.compared_modes"],
    ),
    "growth": Drawing("paper.growth", BEYOND, dict(rules.growth.output.items())),
    "series": Drawing(
        "paper.series",
        BEYOND,
        SPECIAL
        | {name: rules.series.output[name] for name in ("frequency", "poles", "mode_poles")},
    ),
    "time_check": Drawing(
        "paper.convergence", BEYOND, {"returns": f"results/dynamics/{MAIN}/time_check.parquet"}
    ),
    "stability": Drawing("stability", BEYOND, POINTS | DYNAMICS | CERTIFICATES),
    "proofs": Drawing("paper.proofs", BEYOND, POINTS | CERTIFICATES),
}

PIXEL_MEMORY = SETTINGS.figures.dpi**2 // 1000  # MB for the rendered image

# The first nine are the paper's, in its order. Those of small amplitudes need no kernels.
for number, (figure, drawing) in enumerate(FIGURES.items(), 1):

    rule:
        name:
            f"plot_{figure}"
        input:
            **drawing.tables,
        output:
            pdf=f"figures/{figure}.pdf",
            png=report(
                f"figures/{figure}.png",
                caption=f"../report/{figure}.rst",
                category=drawing.category,
                labels={
                    "figure": f"Figure {number}: {figure}" if drawing.category == PAPER else figure
                },
            ),
        log:
            f"logs/plot/{figure}.log",
        priority: WHILE_COMPILING if drawing.family == "paper.small" else SHORT_PLOT
        localrule: True
        threads: 1
        resources:
            mem_mb=per_attempt(diagram_mem_mb({}) + PIXEL_MEMORY),
            runtime=per_attempt(costs.BASE_RUNTIME),
        params:
            **drawn_by(drawing.family, figure, drawing.options, drawing.uses),
        script:
            "../scripts/plot.py"


rule figures:
    """all figures, as PDF and PNG"""
    input:
        expand("figures/{name}.{kind}", name=FIGURES, kind=["pdf", "png"]),


rule explorer:
    """the diagram as one interactive page that works offline"""
    input:
        points=POINTS["points"],
        special=SPECIAL["special"],
        secondary=ALL_SECONDARY["secondary"],
        stability=DYNAMICS["stability"],
        bands=DYNAMICS["bands"],
        certificates=CERTIFICATES["certificates"],
    output:
        page=report(
            "figures/explorer.html",
            caption="../report/explorer.rst",
            category=BEYOND,
            labels={"figure": "explorer"},
        ),
    log:
        "logs/explorer.log",
    priority: SINGLE_STUDY
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe("explorer.py", max_points="figures.explorer_points", uses=explored_keys),
    script:
        "../scripts/explorer.py"
