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


use rule data as likelihood_tables with:
    input:
        PLAN.inputs("tables"),
    output:
        PLAN.result_files("likelihood", "tables"),
    log:
        PLAN.log("{experiment}/tables"),
    params:
        task=PLAN.message("tables"),


use rule data as likelihood_figures with:
    input:
        PLAN.inputs("figures"),
    output:
        PLAN.result_files("likelihood", "figures"),
    log:
        PLAN.log("{experiment}/figures"),
    params:
        task=PLAN.message("figures"),
