rule filtering_certify:
    """The grid's density against the SUN formula. It fails if they differ."""
    input:
        data=own_data,
        reference=own_reference,
        stamp=stamp("filtering_certify"),
    output:
        certificate="results/{preset}/{experiment}/work/certificate.npz",
    log:
        "results/{preset}/logs/{experiment}/certificate.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("filtering"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        seeding=seeding,
        origin=origin,
    script:
        "../scripts/filtering_certify.py"


rule filtering_run:
    """A chunk of one filter's replicates, scored as the draws come."""
    input:
        data=own_data,
        reference=own_reference,
        stamp=stamp("filtering_run"),
    output:
        scores="results/{preset}/{experiment}/work/{method}/{draws}/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/{method}/{draws}/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("filtering"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        origin=origin,
    script:
        "../scripts/filtering_run.py"


rule filtering_tables:
    """Distances, ranks and leads: section 5 of the filter paper."""
    input:
        data=own_data,
        reference=own_reference,
        certificate="results/{preset}/{experiment}/work/certificate.npz",
        runs=all_runs,
        stamp=stamp("filtering_tables"),
    output:
        tables=tables_of("filtering"),
        measures="results/{preset}/{experiment}/work/measures.json",
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("filtering"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        methods=methods,
        origin=origin,
    script:
        "../scripts/filtering_tables.py"
