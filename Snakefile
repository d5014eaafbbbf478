import sys
from pathlib import Path

from snakemake.cli import get_argument_parser

from dynprobit.bench import session

# Some targets choose the preset, and Snakemake would tell them only after this file is parsed.
TARGETS = []
if {"check", "baseline", "publish"} & set(sys.argv):
    TARGETS = get_argument_parser().parse_known_args()[0].targets

# There is no `configfile:`, because Snakemake would merge a user's list of experiments with the defaults.
PLAN = session.plan_or_exit(config, TARGETS, Path(workflow.basedir), workflow.config_settings.configfiles)


onstart:
    session.hold(PLAN.folder)


onsuccess:
    session.farewell(PLAN)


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
include: "workflow/rules/replication.smk"
