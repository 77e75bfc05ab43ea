from cubicwave.pipeline.config.proofs import CHECKER_MEMORY

# A huge proofs.attempts_per_job must not inflate the request for memory.
MOST_ATTEMPTS_COUNTED = 1000


rule attempt_proofs:
    """one batch of a diagram's solutions, converged and checked"""
    input:
        points=points_of,
    output:
        attempts=temp("results/{kind}/{name}/batches/{batch}.parquet"),
    log:
        "logs/{kind}/{name}/attempt_proofs-{batch}.log",
    wildcard_constraints:
        kind=kind_or_models("proofs"),
        name=ANY_NAME,
        batch=r"\d+",
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(costs.BASE_MEMORY + CHECKER_MEMORY),
        runtime=per_attempt(
            lambda wildcards: proofs_of(wildcards).runtime(
                truncation_of(wildcards), proof_batch(wildcards)
            )
        ),
    params:
        **recipe(
            "attempt_proofs.py",
            points_per_branch=key_of("proofs.points_per_branch", ""),
            both_arms=key_of("proofs.both_arms", ""),
            unstable=key_of("proofs.unstable", ""),
            uses=proof_keys,
        ),
        **BASIS,
        targets=proof_batch,
    script:
        "../scripts/attempt_proofs.py"


rule collect_proofs:
    """all attempts in one table, and the solutions told apart at each frequency"""
    input:
        batches=proof_batch_files,
    output:
        certificates="results/{kind}/{name}/certificates.parquet",
        frequencies="results/{kind}/{name}/frequencies.parquet",
    log:
        "logs/{kind}/{name}/collect_proofs.log",
    wildcard_constraints:
        kind=kind_or_models("proofs"),
        name=ANY_NAME,
    priority: main_first(FROM_DIAGRAM)
    threads: 1
    resources:
        mem_mb=per_attempt(collection_mem_mb),
        runtime=per_attempt(costs.BASE_RUNTIME),
    params:
        **recipe("collect_proofs.py", unstable=key_of("proofs.unstable", ""), uses=proof_keys),
        **BASIS,
    script:
        "../scripts/collect_proofs.py"


rule proofs:
    """existence proofs for solutions with the labels of the trunk and the branches"""
    input:
        expand(rules.collect_proofs.output, kind="proofs", name=str(MAIN)),
