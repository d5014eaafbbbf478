rule likelihood_surface:
    """The log-likelihood over W, at its maximum, and at W = 0."""
    input:
        data=own_data,
        stamp=stamp("likelihood_surface"),
    output:
        surface="results/{preset}/{experiment}/work/surface.npz",
    log:
        "results/{preset}/logs/{experiment}/surface.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("likelihood"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        seeding=seeding,
        surface_points=size("surface_points"),
        draws=size("draws"),
        origin=origin,
    script:
        "../scripts/likelihood_surface.py"


rule likelihood_run:
    """A chunk of one estimator's replicates on one series."""
    input:
        data="results/{preset}/{experiment}/work/{series}/data.npz",
        stamp=stamp("likelihood_run"),
    output:
        scores="results/{preset}/{experiment}/work/{series}/{method}/{draws}/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/{series}/{method}/{draws}/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("likelihood"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        origin=origin,
    script:
        "../scripts/likelihood_run.py"


rule likelihood_tables:
    """The surface, and each estimator's error against the grid."""
    input:
        surface="results/{preset}/{experiment}/work/surface.npz",
        runs=all_runs,
        stamp=stamp("likelihood_tables"),
    output:
        tables=tables_of("likelihood"),
        measures="results/{preset}/{experiment}/work/measures.json",
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("likelihood"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        days=lambda w: [own.problem.model.n for own in of(w).series.values()],
        origin=origin,
    script:
        "../scripts/likelihood_tables.py"
