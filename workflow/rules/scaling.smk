rule scaling_run:
    """One smoother's seconds and memory on ever longer series."""
    input:
        data=own_data,
        stamp=stamp("scaling_run"),
    output:
        scores="results/{preset}/{experiment}/work/{method}.npz",
    log:
        "results/{preset}/logs/{experiment}/{method}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("scaling"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        seeding=seeding,
        method=lambda w: of(w).method(w),
        draws=size("draws"),
        days=size("days"),
        max_seconds=size("max_seconds"),
        origin=origin,
    script:
        "../scripts/scaling_run.py"


rule scaling_tables:
    """Seconds and memory by method and length."""
    input:
        runs=all_runs,
        stamp=stamp("scaling_tables"),
    output:
        tables=tables_of("scaling"),
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("scaling"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        origin=origin,
    script:
        "../scripts/scaling_tables.py"
