# The Snakefile imports dynprobit, so the environment that runs Snakemake already has all that a job needs.
# `--sdm conda` therefore builds no second one.
ENVIRONMENT = None if workflow.deployment_settings.deployment_method else "../../environment.yml"
of, stamp, origin = BENCHMARK.of, STAMPS.of, STAMPS.origin


wildcard_constraints:
    preset="[^/]+",
    experiment=BENCHMARK.named(),
    series="[^/]+",
    method="[^/]+",
    draws=r"\d+",
    chunk=r"\d+-\d+",


def all_data(wildcards):
    return of(wildcards).for_each_series("data")


def all_references(wildcards):
    return of(wildcards).for_each_series("reference")


def own_data(wildcards):
    return all_data(wildcards)[0]


def own_reference(wildcards):
    return all_references(wildcards)[0]


def all_runs(wildcards):
    return of(wildcards).runs()


def own_chunk(wildcards):
    return of(wildcards).chunk(wildcards)


def seeding(wildcards):
    return of(wildcards).seeding


def methods(wildcards):
    return of(wildcards).methods


def size(name):
    return lambda wildcards: getattr(of(wildcards).sizes, name)


def shown(path, subcategory):
    """In the report that `--report` writes."""
    return report(path, category="{experiment}", subcategory=subcategory)


def tables_of(kind):
    paths = [f"results/{{preset}}/{{experiment}}/{file}" for file in table_files(kind)]
    return [shown(path, "tables") if path.endswith(".csv") else path for path in paths]
