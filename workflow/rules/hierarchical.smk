rule hierarchical_run:
    """EP and the exact smoother on random hierarchies of each size."""
    input:
        stamp=stamp("hierarchical_run"),
    output:
        scores="results/{preset}/{experiment}/work/scores.npz",
    log:
        "results/{preset}/logs/{experiment}/scores.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("hierarchical"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        seeding=seeding,
        nodes=size("nodes"),
        max_exact_nodes=size("max_exact_nodes"),
        times=size("times"),
        replicates=size("replicates"),
        origin=origin,
    script:
        "../scripts/hierarchical_run.py"


rule hierarchical_tables:
    """EP's errors and seconds by the number of nodes."""
    input:
        scores="results/{preset}/{experiment}/work/scores.npz",
        stamp=stamp("hierarchical_tables"),
    output:
        tables=tables_of("hierarchical"),
        measures="results/{preset}/{experiment}/work/measures.json",
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("hierarchical"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        origin=origin,
    script:
        "../scripts/hierarchical_tables.py"
