rule race_run:
    """A chunk of one filter's or smoother's replicates, on every scenario."""
    input:
        data=all_data,
        references=all_references,
        stamp=stamp("race_run"),
    output:
        scores="results/{preset}/{experiment}/work/{role}/{method}/{draws}/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/{role}/{method}/{draws}/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("race"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        scenarios=lambda w: list(of(w).entry.scenarios),
        origin=origin,
    script:
        "../scripts/race_run.py"


rule race_tables:
    """Errors, seconds and leads in each scenario."""
    input:
        data=all_data,
        references=all_references,
        runs=all_runs,
        stamp=stamp("race_tables"),
    output:
        tables=tables_of("race"),
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("race"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        scenarios=lambda w: list(of(w).entry.scenarios),
        methods=methods,
        origin=origin,
    script:
        "../scripts/race_tables.py"
