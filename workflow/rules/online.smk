# One-step prediction after a batch of smoothed days: Figure 5 of the filter paper.


use rule data as online_baselines with:
    output:
        PLAN.job_file("online_baselines"),
    log:
        PLAN.log("online_baselines/{job}"),


use rule data as online_run with:
    output:
        PLAN.job_file("online_run"),
    log:
        PLAN.log("online_run/{job}"),


use rule data as online_tables with:
    input:
        PLAN.inputs("tables"),
    output:
        PLAN.result_files("online", "tables"),
    log:
        PLAN.log("{experiment}/tables"),
    params:
        task=PLAN.message("tables"),


use rule data as online_figures with:
    input:
        PLAN.inputs("figures"),
    output:
        PLAN.result_files("online", "figures"),
    log:
        PLAN.log("{experiment}/figures"),
    params:
        task=PLAN.message("figures"),
