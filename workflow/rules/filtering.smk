# Section 5 of the filter paper: data → exact reference → chunks of replicates → tables → figures.


use rule data as filtering_certify with:
    output:
        PLAN.job_file("filtering_certify"),
    log:
        PLAN.log("filtering_certify/{job}"),


use rule data as filtering_run with:
    output:
        PLAN.job_file("filtering_run"),
    log:
        PLAN.log("filtering_run/{job}"),
