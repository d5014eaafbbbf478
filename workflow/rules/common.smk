# The plan lists every task. A rule turns one stage's tasks into jobs, and the others inherit from `data`.


localrules:
    data,


rule data:
    input:
        PLAN.inputs,
    output:
        PLAN.job_file("data"),
    log:
        PLAN.log("data/{job}"),
    conda:
        "../../environment.yml"
    resources:
        mem_mb=PLAN.resource("mem_mb"),
        runtime=PLAN.resource("runtime"),
    params:
        task=PLAN.message(),
    script:
        "../scripts/task.py"


use rule data as reference with:
    output:
        PLAN.job_file("reference"),
    log:
        PLAN.log("reference/{job}"),


# Small tasks with fixed outputs: tables, figures, claims, the report, check, baseline and publish.
for summary in PLAN.summaries:

    rule:
        name:
            "_".join(Path(summary).parts)
        input:
            PLAN.tasks[summary].input_files,
        output:
            PLAN.tasks[summary].outputs,
        log:
            PLAN.log(summary),
        localrule: True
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
