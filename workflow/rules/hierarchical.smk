# EP against the exact smoother, as the hierarchy grows.


use rule data as hierarchical_run with:
    output:
        PLAN.job_file("hierarchical_run"),
    log:
        PLAN.log("hierarchical_run/{job}"),
