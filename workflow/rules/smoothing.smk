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


use rule data as smoothing_tables with:
    input:
        PLAN.inputs("tables"),
    output:
        PLAN.result_files("smoothing", "tables"),
    log:
        PLAN.log("{experiment}/tables"),
    params:
        task=PLAN.message("tables"),


use rule data as smoothing_figures with:
    input:
        PLAN.inputs("figures"),
    output:
        PLAN.result_files("smoothing", "figures"),
    log:
        PLAN.log("{experiment}/figures"),
    params:
        task=PLAN.message("figures"),
