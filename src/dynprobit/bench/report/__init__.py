"""report.html: one page that needs no network.

- `page`: assembles the page from `page.html.jinja`.
- `failures`: lists the methods that failed or were skipped.
"""
