# The Snakefile imports dynprobit, so the environment that runs Snakemake already has all that a job needs.
# `--sdm conda` therefore builds no second one.
ENVIRONMENT = None if SNAKEMAKE.deploys_software else "../../environment.yml"

# Every rule runs the same script, which calls the function that the param `call` names, with the rule's inputs,
# params and outputs. `stamp` and `origin` see to it that no stale result is used: see bench/dag/stamps.py.
of, stamp, origin = BENCHMARK.of, STAMPS.of, STAMPS.origin

DATA = "results/{preset}/{experiment}/work/{problem}/data.npz"
REFERENCE = "results/{preset}/{experiment}/work/{problem}/reference.npz"
RUN = "results/{preset}/{experiment}/work/{problem}/{role}/{method}/{draws}/{chunk}.npz"
STUDY = "results/{preset}/{experiment}/work/studies.d/{study}.npz"


wildcard_constraints:
    preset="[^/]+",
    experiment=BENCHMARK.named(),
    problem="[^/]+",
    role="filter|smoother|likelihood",
    method="[^/]+",
    draws=r"\d+",
    chunk=r"\d+-\d+",


def shown(path, subcategory):
    """In the report that `--report` writes."""
    return report(path, category="{experiment}", subcategory=subcategory)


def runs_of(experiment):
    """The benchmark itself: methods × problems × draws, in chunks of replicates."""
    BENCHMARK.tell(experiment.notice)
    return [
        experiment.path(
            RUN,
            problem=problem,
            role=experiment.role_of(method),
            method=method.slug,
            draws=draws,
            chunk=chunk,
        )
        for method in experiment.methods_run
        for problem in experiment.problems
        for draws in experiment.draws
        for chunk in experiment.chunks(method, draws)
    ]


def for_problems(pattern, wildcards, wanted=True):
    """The file of the job's problem, or of each problem of the experiment."""
    experiment = of(wildcards)
    problems = [wildcards.problem] if wildcards.get("problem") else experiment.problems
    return [experiment.path(pattern, problem=problem) for problem in problems if wanted]


def for_studies(wildcards, names):
    return [of(wildcards).path(STUDY, study=name) for name in names]


def own_study(wildcards):
    return of(wildcards).study(wildcards.study)
