# The plan lists every task. A rule turns one stage's tasks into jobs, and the others inherit from `data`.


rule data:
    input:
        PLAN.inputs,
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


# Tasks with fixed outputs: each experiment's tables and figures, and what sums up the run.
for summary in PLAN.summaries:

    rule:
        name:
            summary.replace("/", "_")
        input:
            PLAN.tasks[summary].input_files,
        output:
            PLAN.tasks[summary].outputs,
        log:
            PLAN.log(summary),
        conda:
            "../../environment.yml"
        params:
            task=PLAN.message(summary),
        script:
            "../scripts/task.py"


for experiment in PLAN.experiments:

    rule:
        name:
            experiment
        input:
            PLAN.targets(experiment),
