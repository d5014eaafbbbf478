# Filters and smoothers on series where the ranking may change.


use rule data as stress_run with:
    output:
        PLAN.job_file("stress_run"),
    log:
        PLAN.log("stress_run/{job}"),
