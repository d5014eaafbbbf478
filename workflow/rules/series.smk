rule data:
    """One series with its model. Its recipe is of the values, so another layout of a file reruns nothing."""
    input:
        stamp=stamp("data", lambda w: of(w).series[w.series].content, ignored="dataset"),
    output:
        data="results/{preset}/{experiment}/work/{series}/data.npz",
    log:
        "results/{preset}/logs/{experiment}/{series}/data.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        dataset=lambda w: of(w).series[w.series].dataset,
        model=lambda w: of(w).series[w.series].model,
        origin=origin,
    script:
        "../scripts/data.py"


rule reference:
    """The exact marginals at the scored times."""
    input:
        data="results/{preset}/{experiment}/work/{series}/data.npz",
        stamp=stamp("reference"),
    output:
        reference="results/{preset}/{experiment}/work/{series}/reference.npz",
    log:
        "results/{preset}/logs/{experiment}/{series}/reference.log",
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        laws=lambda w: of(w).laws,
        times=lambda w: of(w).scored_times(w.series),
        grid_points=size("grid_points"),
        draws=size("reference_draws"),
        origin=origin,
    script:
        "../scripts/reference.py"
