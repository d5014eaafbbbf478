"""report.html: one page that needs no network.

- `page`: assembles the page from `page.html.jinja`.
- `sections`: splits an experiment into the papers' results and what we add.
- `summary`: what each experiment found, in a few lines.
- `failures`: lists the methods that failed or were skipped.
"""
