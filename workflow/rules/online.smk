rule online_baselines:
    """The forecasts of the exact filter, a static probit and the rule y = x."""
    input:
        data=own_data,
        stamp=stamp("online_baselines"),
    output:
        baselines="results/{preset}/{experiment}/work/baselines.npz",
    log:
        "results/{preset}/logs/{experiment}/baselines.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("online"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        batch=lambda w: of(w).batch_size(),
        origin=origin,
    script:
        "../scripts/online_baselines.py"


rule online_run:
    """One filter's one-step forecasts, after a batch of smoothed days."""
    input:
        data=own_data,
        stamp=stamp("online_run"),
    output:
        scores="results/{preset}/{experiment}/work/{method}/{draws}/{chunk}.npz",
    log:
        "results/{preset}/logs/{experiment}/{method}/{draws}/{chunk}.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("online"),
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        chunk=own_chunk,
        batch=lambda w: of(w).batch_size(),
        origin=origin,
    script:
        "../scripts/online_run.py"


rule online_tables:
    """The forecasts and their scores: Figure 5 of the filter paper."""
    input:
        data=own_data,
        baselines="results/{preset}/{experiment}/work/baselines.npz",
        runs=all_runs,
        stamp=stamp("online_tables"),
    output:
        tables=tables_of("online"),
        measures="results/{preset}/{experiment}/work/measures.json",
    log:
        "results/{preset}/logs/{experiment}/tables.log",
    wildcard_constraints:
        experiment=BENCHMARK.named("online"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        batch=lambda w: of(w).batch_size(),
        origin=origin,
    script:
        "../scripts/online_tables.py"
