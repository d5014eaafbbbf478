# The likelihood's surface over W, and each estimator's error and time.


use rule data as likelihood_surface with:
    output:
        PLAN.job_file("likelihood_surface"),
    log:
        PLAN.log("likelihood_surface/{job}"),


use rule data as likelihood_run with:
    output:
        PLAN.job_file("likelihood_run"),
    log:
        PLAN.log("likelihood_run/{job}"),
