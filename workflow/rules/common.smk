# The Snakefile imports dynprobit, so the environment that runs Snakemake already has all that a job needs.
# `--sdm conda` therefore builds no second one.
ENVIRONMENT = None if SNAKEMAKE.deploys_software else "../../environment.yml"

# Every rule runs the same script, which calls the function that the param `call` names, with the rule's inputs,
# params and outputs. `stamp` and `origin` see to it that no stale result is used: see bench/dag/stamps.py.
of, stamp, origin = BENCHMARK.of, STAMPS.of, STAMPS.origin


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
