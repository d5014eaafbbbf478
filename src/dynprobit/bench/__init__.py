"""The benchmark: its config, the plan of tasks, and the code that each task runs."""
