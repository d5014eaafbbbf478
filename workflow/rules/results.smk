from dynprobit.jit.fingerprint import package_hash, source_hash


rule draw_figures:
    """One figure, from its experiment's tables."""
    input:
        tables=lambda w: BENCHMARK.tables(w.preset, w.experiment),
        stamp=stamp(
            "draw_figures",
            lambda w: source_hash(
                "dynprobit.bench.output.drawing", f"dynprobit.bench.experiments.{of(w).entry.kind}.figures"
            ),
        ),
    output:
        png=shown("results/{preset}/{experiment}/{figure}.png", "figures"),
        pdf="results/{preset}/{experiment}/{figure}.pdf",
    log:
        "results/{preset}/logs/{experiment}/figures/{figure}.log",
    wildcard_constraints:
        figure="[^/]+",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.output.drawing:draw_figure",
        kind=lambda w: of(w).entry.kind,
        colours=BENCHMARK.colours,
        origin=origin,
    script:
        "../scripts/job.py"


rule provenance:
    """The resolved config, the seed, the sources' hash, versions and the CPU."""
    input:
        stamp=stamp("provenance", lambda w: package_hash()),
    output:
        provenance="results/{preset}/provenance.json",
    log:
        "results/{preset}/logs/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.output.provenance:write_provenance",
        config=lambda w: BENCHMARK.as_run(w.preset),
        origin=origin,
    script:
        "../scripts/job.py"


rule claims:
    """Each published claim, judged on the experiments that have the papers' settings."""
    input:
        tables=lambda w: BENCHMARK.tables(w.preset),
        stamp=stamp("claims", lambda w: package_hash()),
    output:
        claims=[
            report("results/{preset}/claims.csv", category="claims"),
            "results/{preset}/claims.md",
            "results/{preset}/claims.tex",
        ],
    log:
        "results/{preset}/logs/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.claims.table:write_claims",
        sizes=lambda w: BENCHMARK.standard_sizes(w.preset),
        origin=origin,
    script:
        "../scripts/job.py"


rule yours_tables:
    """The user's own methods among their rivals: where each wins, loses and fails."""
    input:
        scores="results/{preset}/scores.csv",
        stamp=stamp("yours_tables"),
    output:
        tables=[
            report("results/{preset}/yours.csv", category="yours"),
            "results/{preset}/yours.md",
            "results/{preset}/yours.tex",
        ],
        png=report("results/{preset}/yours.png", category="yours"),
        pdf="results/{preset}/yours.pdf",
    log:
        "results/{preset}/logs/yours.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.yours.job:write_yours",
        own=lambda w: BENCHMARK.own_methods(w.preset),
        colours=BENCHMARK.colours,
        origin=origin,
    script:
        "../scripts/job.py"


rule report:
    """One page with everything, which needs no network."""
    input:
        results=lambda w: BENCHMARK.results(w.preset),
        yours=lambda w: BENCHMARK.yours(w.preset),
        claims="results/{preset}/claims.csv",
        stamp=stamp("report", lambda w: package_hash()),
    output:
        page="results/{preset}/report.html",
    log:
        "results/{preset}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.report.page:write_page",
        origin=origin,
    script:
        "../scripts/job.py"


rule publish:
    """Copy the paper preset's results, or those of a preset that the config names, to results/published."""
    input:
        results=lambda w: BENCHMARK.everything(config.get("preset") or "paper"),
    log:
        "results/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.output.publish:publish",
        origin=origin,
    script:
        "../scripts/job.py"
