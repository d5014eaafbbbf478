rule stress_run:
    """A chunk of one filter's or smoother's replicates, on every scenario."""
    input:
        data=all_data,
        references=all_references,
        stamp=stamp("stress_run"),
    output:
        scores="results/{preset}/{experiment}/work/{role}/{method}/{draws}/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/{role}/{method}/{draws}/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("stress"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        scenarios=lambda w: list(of(w).entry.scenarios),
        origin=origin,
    script:
        "../scripts/stress_run.py"


rule stress_tables:
    """Errors and ranks in each scenario."""
    input:
        data=all_data,
        references=all_references,
        runs=all_runs,
        stamp=stamp("stress_tables"),
    output:
        tables=tables_of("stress"),
        measures="results/{preset}/{experiment}/work/measures.json",
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("stress"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        scenarios=lambda w: list(of(w).entry.scenarios),
        methods=methods,
        origin=origin,
    script:
        "../scripts/stress_tables.py"
