from dynprobit.bench.dag.baselines import baseline_to_check, comparison_hash, own_baseline
from dynprobit.bench.experiments.experiment import BASELINE
from dynprobit.bench.gate.compare import JUNIT


rule comparison:
    """Each measure against the baseline."""
    input:
        measures=lambda w: BENCHMARK.measures(w.preset),
        baseline=lambda w: str(baseline_to_check(BENCHMARK.config)),
        stamp=stamp("comparison", lambda w: comparison_hash(BENCHMARK.config)),
    output:
        junit="results/{preset}/check/junit.xml",
        summary="results/{preset}/check/summary.txt",
    log:
        "results/{preset}/logs/comparison.log",
    wildcard_constraints:
        preset="ci",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.gate.compare:compare",
        origin=origin,
    script:
        "../scripts/job.py"


rule check:
    """Fail if accuracy has regressed. It is a job apart, because Snakemake deletes a failed job's outputs."""
    input:
        junit=JUNIT,
        summary="results/ci/check/summary.txt",
        stamp=STAMPS.afresh("ci"),
    log:
        "results/ci/logs/check.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.gate.compare:announce",
        origin=origin,
    script:
        "../scripts/job.py"


rule baseline:
    """Rewrite this folder's baseline, from a larger run of the ci preset under its own seed."""
    input:
        measures=lambda w: BENCHMARK.measures(BASELINE),
        stamp=STAMPS.afresh(BASELINE),
    log:
        "results/logs/baseline.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        call="dynprobit.bench.gate.baseline:update",
        path=lambda w: str(own_baseline()),
        origin=origin,
    script:
        "../scripts/job.py"
