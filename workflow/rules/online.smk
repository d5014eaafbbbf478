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
