rule switching_run:
    """Every scheme on a chunk of random switching models."""
    input:
        stamp=stamp("switching_run"),
    output:
        scores="results/{preset}/{experiment}/work/instances/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/instances/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("switching"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        max_iter=size("max_iter"),
        origin=origin,
    script:
        "../scripts/switching_run.py"


rule switching_examples:
    """The search for instances like those of Figures 7 to 9 of the chain paper."""
    input:
        runs=all_runs,
        stamp=stamp("switching_examples"),
    output:
        examples="results/{preset}/{experiment}/work/examples.npz",
    log:
        "results/{preset}/logs/{experiment}/examples.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("switching"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        seeding=seeding,
        max_iter=size("max_iter"),
        origin=origin,
    script:
        "../scripts/switching_examples.py"


rule switching_tables:
    """How each scheme ends: section 7 of the chain paper."""
    input:
        runs=all_runs,
        examples="results/{preset}/{experiment}/work/examples.npz",
        stamp=stamp("switching_tables"),
    output:
        tables=tables_of("switching"),
        measures="results/{preset}/{experiment}/work/measures.json",
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("switching"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        origin=origin,
    script:
        "../scripts/switching_tables.py"
