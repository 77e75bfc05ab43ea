# What only the models of the config have, beside the tables that they share with the paper's.

MODELS = "Other models"
FAMILY_RUNTIME = 60  # minutes; the shipped families take seconds, but one at a high Ω far longer
# The models that are the paper's equation in a wider symmetry class.
CLASSES = [
    name
    for name, section in SETTINGS.models.items()
    if section.basis.model.narrowed == Model() and section.basis.model != Model()
]

# The models that have other modes than sines, or an even term, and those with another odd term.
STRUCTURES = [
    name
    for name, section in SETTINGS.models.items()
    if not section.basis.model.space_modes.converges_fast
]
NONLINEARITIES = [
    name
    for name, section in SETTINGS.models.items()
    if section.nonlinearity != Model().nonlinearity and name not in STRUCTURES
]
GALLERIES = {"classes": CLASSES, "nonlinearities": NONLINEARITIES, "structures": STRUCTURES}


use rule switch_branches as switch_model_branches with:
    output:
        secondary="results/models/{name}/secondary.parquet",
    log:
        "logs/models/{name}/switch_branches.log",
    wildcard_constraints:
        name=NAME,


rule prove_family:
    """one entry of a model's proofs.families: solutions at most frequencies of a range"""
    input:
        points="results/models/{name}/points.parquet",
    output:
        pieces="results/models/{name}/families/{family}.parquet",
    log:
        "logs/models/{name}/prove_family-{family}.log",
    wildcard_constraints:
        name=NAME,
        family=r"\d+",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(costs.BASE_MEMORY + CHECKER_MEMORY),
        runtime=per_attempt(FAMILY_RUNTIME),
    params:
        **recipe("prove_family.py", uses=family_keys),
        **BASIS,
        request=family_request,
    script:
        "../scripts/prove_family.py"


rule equation_bands:
    """the bands of one equation, for all the models of its wider classes"""
    output:
        bands="results/bands/{equation}.parquet",
    log:
        "logs/equation_bands/{equation}.log",
    wildcard_constraints:
        equation="[0-9a-f]+",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(2 * costs.BASE_MEMORY),
        runtime=per_attempt(for_equation(bands_runtime)),
    params:
        **recipe("bands.py"),
        model=for_equation(lambda wildcards: vars(basis_of(wildcards).model.narrowed)),
        is_default=SETTINGS.stability.omega_max == "auto",
        end=for_equation(judged_end),
    script:
        "../scripts/bands.py"


use rule explorer as explore_model with:
    input:
        points="results/models/{name}/points.parquet",
        special="results/models/{name}/special_points.parquet",
        secondary="results/models/{name}/secondary.parquet",
        stability="results/models/{name}/stability.parquet",
        bands="results/models/{name}/bands.parquet",
        certificates="results/models/{name}/certificates.parquet",
        families=lambda wildcards: family_files(wildcards.name),
    output:
        page="figures/models/{name}.html",
    log:
        "logs/models/{name}/explorer.log",
    wildcard_constraints:
        name=NAME,


use rule plot_diagram as plot_model with:
    input:
        points="results/models/{name}/points.parquet",
        certificates="results/models/{name}/certificates.parquet",
        families=lambda wildcards: family_files(wildcards.name),
    output:
        pdf="figures/models/{name}.pdf",
        png=report(
            "figures/models/{name}.png", caption="../report/models/model.rst", category=MODELS
        ),
    log:
        "logs/models/{name}/plot.log",
    wildcard_constraints:
        name=NAME,
    params:
        **drawn_by("models", "model_diagram"),


use rule plot_diagram as plot_model_stability with:
    input:
        **{
            table: f"results/models/{{name}}/{table}.parquet"
            for table in POINTS | DYNAMICS | CERTIFICATES
        },
    output:
        pdf="figures/models/{name}/stability.pdf",
        png=report(
            "figures/models/{name}/stability.png",
            caption="../report/stability.rst",
            category=MODELS,
        ),
    log:
        "logs/models/{name}/plot_stability.log",
    wildcard_constraints:
        name=NAME,
    params:
        **drawn_by("stability", "stability"),


use rule plot_diagram as plot_classes with:
    input:
        diagrams=expand("results/models/{name}/points.parquet", name=CLASSES),
    output:
        pdf="figures/classes.pdf",
        png=report("figures/classes.png", caption="../report/models/classes.rst", category=MODELS),
    log:
        "logs/plot/classes.log",
    params:
        **drawn_by("models", "classes"),


use rule plot_diagram as plot_nonlinearities with:
    input:
        diagrams=expand("results/models/{name}/points.parquet", name=NONLINEARITIES),
    output:
        pdf="figures/nonlinearities.pdf",
        png=report(
            "figures/nonlinearities.png",
            caption="../report/models/nonlinearities.rst",
            category=MODELS,
        ),
    log:
        "logs/plot/nonlinearities.log",
    params:
        **drawn_by("models", "nonlinearities"),


use rule plot_diagram as plot_structures with:
    input:
        diagrams=expand("results/models/{name}/points.parquet", name=STRUCTURES),
    output:
        pdf="figures/structures.pdf",
        png=report(
            "figures/structures.png", caption="../report/models/structures.rst", category=MODELS
        ),
    log:
        "logs/plot/structures.log",
    params:
        **drawn_by("models", "structures"),


rule models:
    """the tables, proofs, figure and explorer of each model in the config"""
    input:
        [model_files(name) for name in SETTINGS.models],
        [
            f"figures/{name}.{kind}"
            for name in GALLERIES
            if GALLERIES[name]
            for kind in ("pdf", "png")
        ],
