# The plan lists every task. A rule turns one stage's tasks into jobs, and the others inherit from `data`.


rule data:
    input:
        PLAN.inputs(),
    output:
        PLAN.job_file("data"),
    log:
        PLAN.log("data/{job}"),
    conda:
        "../../environment.yml"
    params:
        task=PLAN.message(),
    script:
        "../scripts/task.py"


use rule data as reference with:
    output:
        PLAN.job_file("reference"),
    log:
        PLAN.log("reference/{job}"),


use rule data as provenance with:
    input:
        [],
    output:
        PLAN.outputs("provenance"),
    log:
        PLAN.log("provenance"),
    params:
        task=PLAN.message("provenance"),


for experiment in PLAN.experiments:

    rule:
        name:
            experiment
        input:
            PLAN.targets(experiment),
