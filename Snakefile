import sys
import warnings
from pathlib import Path

from dynprobit import InputError
from dynprobit.bench.config import resolve_config
from dynprobit.bench.plan import Plan

# There is no `configfile:`, because Snakemake would merge a user's list of experiments with the defaults.
try:
    with warnings.catch_warnings(record=True) as caught:
        PLAN = Plan(resolve_config(config, Path(workflow.basedir)))
    for warning in caught:
        print(f"dynprobit: warning: {warning.message}", file=sys.stderr)
except InputError as error:
    print(f"dynprobit: {error}", file=sys.stderr)
    sys.exit(2)


rule all:
    default_target: True
    input:
        PLAN.targets(),


include: "workflow/rules/common.smk"
include: "workflow/rules/filtering.smk"
include: "workflow/rules/smoothing.smk"
include: "workflow/rules/online.smk"
include: "workflow/rules/likelihood.smk"
include: "workflow/rules/scaling.smk"
include: "workflow/rules/switching.smk"
include: "workflow/rules/hierarchical.smk"
include: "workflow/rules/stress.smk"
