# Seconds and peak memory against the length of the series, for every smoother.


use rule data as scaling_run with:
    output:
        PLAN.job_file("scaling_run"),
    log:
        PLAN.log("scaling_run/{job}"),
