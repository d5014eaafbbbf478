# Seconds and peak memory against the length of the series, for every smoother.


use rule data as scaling_run with:
    output:
        PLAN.job_file("scaling_run"),
    log:
        PLAN.log("scaling_run/{job}"),


use rule data as scaling_tables with:
    input:
        PLAN.inputs("tables"),
    output:
        PLAN.result_files("scaling", "tables"),
    log:
        PLAN.log("{experiment}/tables"),
    params:
        task=PLAN.message("tables"),


use rule data as scaling_figures with:
    input:
        PLAN.inputs("figures"),
    output:
        PLAN.result_files("scaling", "figures"),
    log:
        PLAN.log("{experiment}/figures"),
    params:
        task=PLAN.message("figures"),
