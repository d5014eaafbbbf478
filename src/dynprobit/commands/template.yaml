# A config for `dynprobit bench --cores all`. It is laid over the defaults, so list only what you change.
# Paths start from the folder that you run in. Every key is described in docs/reference/configuration.md.
version: 1
preset: quick  # ci is the smallest; paper is the papers' full protocol
seed: 2021

datasets:
  # A table with a row for each time: an outcome (0/1, true/false or yes/no), and any covariates.
  # rain: {file: rain.csv, y: wet, x: [pressure], start: 2017-01-01, end: 2017-06-30}
  # Or price files, which give each market's opening direction.
  # markets: {prices: {dax: dax.csv, nikkei: nikkei.csv}, y: dax, x: nikkei, start: 2019, end: 2019-06}

models:
  # W is the variance of each coefficient's steps, and P0 that of its prior. The default is named paper.
  # slow: {W: 0.001, P0: 3}

methods:
  # A method of the library with other options.
  # la-3: {method: lookahead, options: {k: 3}}
  # Your own function(model, y, *, draws, rng). It gives draws, weighted draws, moments or quantiles.
  # mine: {file: my_filter.py, function: my_filter}

# Further scores, each a function(answer, reference) that returns a number.
# metrics:
#   worst_mean: {file: worst.py, function: worst_mean}

# Only the experiments listed here run. A bare name keeps its defaults.
experiments:
  filtering:
  smoothing:
  online:
  likelihood:
  scaling:
  switching:
  hierarchical:
  stress:
  replication:
  atlas:
  real-data: {presets: [paper]}
  outcomes: {presets: [paper]}
  peers: {presets: []}  # only when asked for
  ratings: {presets: []}
  # rain-filters: {kind: filtering, dataset: rain, model: paper, methods: [sqmc, la-1, boot]}
  # rain-smoothers: {kind: smoothing, dataset: rain, model: paper, sizes: {quick: {replicates: 2}}}
  # by-length: {kind: sweep, vary: {days: [30, 100, 300]}, series: 10, methods: [sqmc, adf]}
