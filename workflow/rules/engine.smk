rule data:
    """One series with its model. Its recipe is of the values, so another layout of a file reruns nothing."""
    input:
        stamp=stamp("data", lambda w: of(w).problems[w.problem].content, ignored="dataset"),
    output:
        data=DATA,
    log:
        "results/{preset}/logs/{experiment}/{problem}/data.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call=lambda w: of(w).jobs.data,
        dataset=lambda w: of(w).problems[w.problem].dataset.given(),
        model=lambda w: of(w).problems[w.problem].model.given(),
        origin=origin,
    script:
        "../scripts/job.py"


rule reference:
    """The truth about one problem."""
    input:
        data=DATA,
        stamp=stamp("reference"),
    output:
        reference=REFERENCE,
    log:
        "results/{preset}/logs/{experiment}/{problem}/reference.log",
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        call=lambda w: of(w).jobs.reference,
        roles=lambda w: list(of(w).roles),
        times=lambda w: getattr(of(w).sizes, "times", 1),
        points=lambda w: getattr(of(w).sizes, "grid_points", 0),
        draws=lambda w: getattr(of(w).sizes, "reference_draws", 0),
        required=lambda w: "dataset" in of(w).keys,
        origin=origin,
    script:
        "../scripts/job.py"


rule method_run:
    """A chunk of one method's replicates on one problem, scored against the truth."""
    input:
        data=DATA,
        reference=lambda w: for_problems(REFERENCE, w, of(w).has_truth),
        further=lambda w: for_studies(w, of(w).further),
        stamp=stamp("method_run"),
    output:
        scores=RUN,
    log:
        "results/{preset}/logs/{experiment}/{problem}/{role}/{method}/{draws}/{chunk}.log",
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        call=lambda w: of(w).jobs.run,
        chunk=lambda w: of(w).chunk(w),
        player=lambda w: of(w).player,
        metrics=lambda w: of(w).metrics,
        origin=origin,
    script:
        "../scripts/job.py"


rule study_run:
    """Other work of an experiment, such as a check of its reference or a search over W."""
    input:
        data=lambda w: for_problems(DATA, w, "problem" in own_study(w).needs)[:1],
        reference=lambda w: for_problems(REFERENCE, w, "reference" in own_study(w).needs)[:1],
        earlier=lambda w: for_studies(w, own_study(w).earlier),
        stamp=stamp("study_run"),
    output:
        record=STUDY,
    log:
        "results/{preset}/logs/{experiment}/studies.d/{study}.log",
    conda:
        ENVIRONMENT
    resources:
        **BENCHMARK.resources,
    params:
        call="dynprobit.bench.engine.studies:write_study",
        study=own_study,
        origin=origin,
    script:
        "../scripts/job.py"


# Each kind has its own tables, and so a rule of its own.
for kind in kinds():

    rule:
        """One experiment's tables, which are views of its runs and studies."""
        name:
            f"{kind}_tables"
        input:
            data=lambda w: for_problems(DATA, w, of(w).views_problems),
            references=lambda w: for_problems(REFERENCE, w, of(w).views_problems and of(w).has_truth),
            runs=lambda w: runs_of(of(w)),
            studies=lambda w: for_studies(w, of(w).studies),
            stamp=stamp(f"{kind}_tables"),
        output:
            tables=[
                shown(path, "tables") if path.endswith(".csv") else path
                for path in (f"results/{{preset}}/{{experiment}}/{file}" for file in table_files(kind))
            ],
            measures="results/{preset}/{experiment}/work/measures.json",
        log:
            "results/{preset}/logs/{experiment}/tables.log",
        wildcard_constraints:
            experiment=BENCHMARK.named(kind),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            call="dynprobit.bench.engine.views:write_view",
            view=f"dynprobit.bench.experiments.{kind}.tables:view",
            names=lambda w: of(w).names,
            methods=lambda w: of(w).methods,
            design=lambda w: of(w).design,
            compact=lambda w: of(w).compact,
            origin=origin,
        script:
            "../scripts/job.py"


rule score_tables:
    """scores.csv, with a row for each run of every experiment."""
    input:
        runs=lambda w: [path for own in BENCHMARK.experiments(w.preset) for path in runs_of(own)],
        stamp=stamp("score_tables"),
    output:
        scores="results/{preset}/scores.csv",
    log:
        "results/{preset}/logs/scores.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.engine.summary:write_scores",
        origin=origin,
    script:
        "../scripts/job.py"
