rule replication_grids:
    """The exact laws as point masses on coarse grids."""
    input:
        data=own_data,
        reference=own_reference,
        stamp=stamp("replication_grids"),
    output:
        grids="results/{preset}/{experiment}/work/grids.npz",
    log:
        "results/{preset}/logs/{experiment}/grids.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("replication"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        coarse_points=size("coarse_points"),
        origin=origin,
    script:
        "../scripts/replication_grids.py"


rule replication_run:
    """A chunk of one filter's replicates, each scored against the exact law and every grid."""
    input:
        data=own_data,
        reference=own_reference,
        grids="results/{preset}/{experiment}/work/grids.npz",
        stamp=stamp("replication_run"),
    output:
        scores="results/{preset}/{experiment}/work/{method}/{draws}/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/{method}/{draws}/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("replication"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        origin=origin,
    script:
        "../scripts/replication_run.py"


rule replication_means:
    """Further replicates, unscored, for the variance of the means."""
    input:
        data=own_data,
        reference=own_reference,
        stamp=stamp("replication_means"),
    output:
        means="results/{preset}/{experiment}/work/{method}/{draws}/means/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/{method}/{draws}/means/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("replication"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        origin=origin,
    script:
        "../scripts/replication_means.py"


rule replication_tables:
    """The counterparts of the replication's tables."""
    input:
        data=own_data,
        reference=own_reference,
        grids="results/{preset}/{experiment}/work/grids.npz",
        runs=all_runs,
        means=lambda w: of(w).further_means(),
        stamp=stamp("replication_tables"),
    output:
        tables=tables_of("replication"),
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("replication"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        origin=origin,
    script:
        "../scripts/replication_tables.py"
