# The manual as a site. With the extra `docs` installed, `mkdocs build --strict` writes it to site/.
site_name: dynprobit
use_directory_urls: false  # so that the site opens from a folder, without a server
theme:
  name: mkdocs
  highlightjs: false  # it would load from the network
  navigation_depth: 3
hooks: [docs/site_hook.py]
exclude_docs: |
  /*.py
  /generators/
  __pycache__/
not_in_nav: /repository/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How to:
      - Fit your own data: how-to/own-data.md
      - Forecast and check: how-to/forecast.md
      - Amounts, classes and counts: how-to/outcomes.md
      - Rate teams: how-to/ratings.md
      - Update a forecast each day: how-to/daily-update.md
      - Score your own method: how-to/own-method.md
      - Map where your method works: how-to/sweeps.md
      - Reproduce the papers: how-to/reproduce.md
      - Run on a cluster: how-to/clusters.md
      - Catch a loss of accuracy: how-to/accuracy-gate.md
  - Reference:
      - Which to choose: reference/which-to-choose.md
      - Methods: reference/methods.md
      - Exact laws for other outcomes: reference/outcomes-sun.md
      - Switching models: reference/switching.md
      - API: reference/api.md
      - Conventions: reference/conventions.md
      - Configuration: reference/configuration.md
      - Scoring: reference/scoring.md
      - Results: reference/results.md
      - Speed: reference/speed.md
      - Other tools and data: reference/peers.md
  - Internals:
      - Architecture: internals/architecture.md
      - Checks: internals/checks.md
