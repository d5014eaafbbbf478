from dynprobit.bench.dag.interrupts import explain_interrupts

explain_interrupts()  # first, since the other imports take seconds

from dynprobit.bench.dag.benchmark import Benchmark, table_files
from dynprobit.bench.dag.internals import Snakemake
from dynprobit.bench.dag.session import Session
from dynprobit.bench.dag.stamps import Stamps
from dynprobit.bench.experiments.kinds import kinds

SNAKEMAKE = Snakemake(workflow, rules, logger)
# There is no `configfile:`, because Snakemake would merge a user's list of experiments with the defaults.
BENCHMARK = Benchmark.or_exit(config, SNAKEMAKE.config_files)
STAMPS = Stamps(SNAKEMAKE)
SESSION = Session(SNAKEMAKE, BENCHMARK, STAMPS)


onstart:
    SESSION.begin()


onsuccess:
    SESSION.farewell()


onerror:
    SESSION.end()


rule all:
    """Every experiment of the config, the claims and the report."""
    default_target: True
    input:
        BENCHMARK.everything(BENCHMARK.config.preset),


include: "workflow/rules/common.smk"
include: "workflow/rules/engine.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/gate.smk"


for experiment in BENCHMARK.config.experiments.keys() - SNAKEMAKE.rule_names:

    rule:
        """One experiment's tables and figures."""
        name:
            experiment
        input:
            lambda _, name=experiment: BENCHMARK.results(BENCHMARK.config.preset, name),
