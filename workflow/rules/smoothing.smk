# The smoothers of the EP and variational papers, against the exact grid and against exact draws.


use rule data as smoothing_draws with:
    output:
        PLAN.job_file("smoothing_draws"),
    log:
        PLAN.log("smoothing_draws/{job}"),


use rule data as smoothing_run with:
    output:
        PLAN.job_file("smoothing_run"),
    log:
        PLAN.log("smoothing_run/{job}"),
