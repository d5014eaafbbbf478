# The replication's 50 days, scored on its coarse grid and on a fine one.


use rule data as replication_run with:
    output:
        PLAN.job_file("replication_run"),
    log:
        PLAN.log("replication_run/{job}"),
