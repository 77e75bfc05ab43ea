TIPS_PER_PART = 120  # the most tips in one job, when branches are switched at every tip


rule switch_branches:
    """the secondary branches through the chosen tips, or through one part of all tips"""
    output:
        secondary="results/diagram/{truncation}/secondary{which}.parquet",
        scaling="results/diagram/{truncation}/scaling{which}.parquet",
    log:
        "logs/switch_branches/{truncation}{which}.log",
    wildcard_constraints:
        which=r"(_all/\d+)?",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(secondary_runtime),
    params:
        **recipe("switch_branches.py", reach="branches.reach", steps=STEPS, uses=switched_keys),
        **BASIS,
        tips=switched_tips,
    script:
        "../scripts/switch_branches.py"


rule gather_branches:
    """the secondary branches through every tip, from their parts"""
    input:
        secondary=parts_of("secondary"),
        scaling=parts_of("scaling"),
    output:
        secondary="results/diagram/{truncation}/secondary_all.parquet",
        scaling="results/diagram/{truncation}/scaling_all.parquet",
    log:
        "logs/gather_branches/{truncation}.log",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(costs.BASE_MEMORY),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe("gather_branches.py", reach="branches.reach", steps=STEPS),
        tips=every_tip,
        which="_all",
    script:
        "../scripts/gather_branches.py"


rule branches:
    """branch switches at branches.tips, against the rescaled trunk"""
    input:
        f"{DIAGRAM}/secondary.parquet",
        f"{DIAGRAM}/scaling.parquet",


rule dissect_branch:
    """one branch of a diagram with its stations"""
    input:
        points="results/diagram/{truncation}/points.parquet",
    output:
        anatomy="results/diagram/{truncation}/anatomy.parquet",
    log:
        "logs/dissect_branch/{truncation}.log",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(diagram_mem_mb),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe("anatomy.py", uses=["anatomy.tip"]),
        tip=lambda wildcards: plainly(SETTINGS.anatomy_tip, truncation_of(wildcards)),
    script:
        "../scripts/anatomy.py"


rule anatomy:
    """the stations (a) to (g) along the branch anatomy.tip"""
    input:
        f"{DIAGRAM}/anatomy.parquet",
