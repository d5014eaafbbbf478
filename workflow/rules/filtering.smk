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


use rule data as filtering_tables with:
    input:
        PLAN.inputs("tables"),
    output:
        PLAN.result_files("filtering", "tables"),
    log:
        PLAN.log("{experiment}/tables"),
    params:
        task=PLAN.message("tables"),


use rule data as filtering_figures with:
    input:
        PLAN.inputs("figures"),
    output:
        PLAN.result_files("filtering", "figures"),
    log:
        PLAN.log("{experiment}/figures"),
    params:
        task=PLAN.message("figures"),
