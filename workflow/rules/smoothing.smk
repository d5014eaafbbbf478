rule smoothing_certify:
    """Hamiltonian Monte Carlo against the grid. It fails if they differ."""
    input:
        data=own_data,
        reference=own_reference,
        stamp=stamp("smoothing_certify"),
    output:
        certificate="results/{preset}/{experiment}/work/certificate.npz",
    log:
        "results/{preset}/logs/{experiment}/certificate.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("smoothing"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        seeding=seeding,
        origin=origin,
    script:
        "../scripts/smoothing_certify.py"


rule smoothing_draws:
    """What the papers take from exact draws: their reference, and the quartile bands."""
    input:
        data=own_data,
        reference=own_reference,
        stamp=stamp("smoothing_draws"),
    output:
        sampled="results/{preset}/{experiment}/work/sampled.npz",
    log:
        "results/{preset}/logs/{experiment}/sampled.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("smoothing"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        seeding=seeding,
        band_days=lambda w: of(w).band_days,
        band_draws=lambda w: of(w).sizes.band_draws or of(w).sizes.draws,
        origin=origin,
    script:
        "../scripts/smoothing_draws.py"


rule smoothing_run:
    """A chunk of one smoother's replicates, scored against the exact law and against exact draws."""
    input:
        data=own_data,
        reference=own_reference,
        sampled="results/{preset}/{experiment}/work/sampled.npz",
        stamp=stamp("smoothing_run"),
    output:
        scores="results/{preset}/{experiment}/work/{method}/{draws}/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/{method}/{draws}/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("smoothing"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        origin=origin,
    script:
        "../scripts/smoothing_run.py"


rule smoothing_tables:
    """The errors that the variational and EP papers report."""
    input:
        data=own_data,
        reference=own_reference,
        sampled="results/{preset}/{experiment}/work/sampled.npz",
        certificate="results/{preset}/{experiment}/work/certificate.npz",
        runs=all_runs,
        stamp=stamp("smoothing_tables"),
    output:
        tables=tables_of("smoothing"),
        measures="results/{preset}/{experiment}/work/measures.json",
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("smoothing"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        methods=methods,
        origin=origin,
    script:
        "../scripts/smoothing_tables.py"
