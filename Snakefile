# Recompute arXiv:2407.16507. `snakemake --list-target-rules` lists the stages.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/settings.smk"
include: "workflow/rules/perturbation.smk"
include: "workflow/rules/diagram.smk"
include: "workflow/rules/branches.smk"
include: "workflow/rules/focusing.smk"
include: "workflow/rules/time_check.smk"
include: "workflow/rules/stability.smk"
include: "workflow/rules/proofs.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/models.smk"


report: "workflow/report/overview.rst"


rule all:
    """every table and figure, the claims, the explorer and the report"""
    default_target: True
    input:
        rules.perturbation.output,
        rules.series.output,
        rules.small_amplitude.output,
        rules.diagram.input,
        expand(
            rules.merge_windows.output,
            kind="diagram",
            name=[f"{n}x{n}" for n in sorted({*COMPARED, DIRECT.n_x} - {MAIN.n_x})],
        ),
        rules.branches.input,
        expand(rules.gather_branches.output, truncation=str(MAIN)),
        rules.anatomy.input,
        rules.convergence.output,
        rules.growth.output,
        rules.focusing.input,
        rules.time_check.input,
        rules.stability.input,
        rules.proofs.input,
        rules.claims.output,
        rules.figures.input,
        rules.explorer.output,
        rules.paper.output,


include: "workflow/rules/single_models.smk"


# A Snakefile that includes this one keeps its own handler.
if workflow.snakefile == workflow.main_snakefile:

    onsuccess:
        RUN.sum_up()


# The results of the rules above are judged by the provenance that they record.
RUN.freshness.watch_new_rules()
