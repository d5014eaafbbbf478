# Section 7 of the chain paper: every scheme on random switching models.


use rule data as switching_run with:
    output:
        PLAN.job_file("switching_run"),
    log:
        PLAN.log("switching_run/{job}"),


use rule data as switching_examples with:
    output:
        PLAN.job_file("switching_examples"),
    log:
        PLAN.log("switching_examples/{job}"),
