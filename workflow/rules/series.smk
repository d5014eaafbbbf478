rule stamp:
    """What one job is made from: a hash of its sources and params. It runs again only when that changes."""
    input:
        STAMPS.force_if_stale,
    output:
        stamp="results/{preset}/stamps/{job}.txt",
    log:
        "results/{preset}/logs/stamps/{job}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        text=STAMPS.text,
    shell:
        "printf %s {params.text:q} > {output.stamp:q} 2> {log:q}"


rule data:
    """One series with its model. Its stamp is of the values, so another layout of a file reruns nothing."""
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
    script:
        "../scripts/reference.py"
