# The benchmark's defaults. docs/configuration.md describes every key.
version: 1
preset: quick
seed: 2021

datasets:
  spring-2018: {bundled: cac40-nikkei, y: cac40, x: nikkei, start: 2018-01-04, end: 2018-05-31}
  year-2018: {bundled: cac40-nikkei, y: cac40, x: nikkei, start: 2018-01-04, end: 2018-12-28}
  to-march-2019: {bundled: cac40-nikkei, y: cac40, x: nikkei, start: 2018-01-04, end: 2019-03-29}
  all-days: {bundled: cac40-nikkei, y: cac40, x: nikkei}

models:
  paper: {W: 0.01, P0: 3}

# `paper: true` marks the methods that the papers compare, in the papers' settings.
methods:
  iid: {method: iid, paper: true, colour: "#000000"}
  la-1: {method: lookahead, options: {k: 1, resampling: multinomial}, paper: true, colour: "#0072B2"}
  rao-b: {method: rao-blackwell, options: {resampling: multinomial}, paper: true, colour: "#009E73"}
  opt: {method: optimal, options: {resampling: multinomial}, paper: true, colour: "#E69F00"}
  boot: {method: bootstrap, options: {resampling: multinomial}, paper: true, colour: "#D55E00"}
  ekf: {method: ekf, paper: true, colour: "#CC79A7"}
  ep: {method: ep, paper: true, colour: "#56B4E9"}
  pfm-vb: {method: pfm-vb, paper: true, colour: "#EE7733"}
  mf-vb: {method: mf-vb, paper: true, colour: "#AA3377"}
  ep-dense-1: {method: ep-dense-1, colour: "#332288"}
  ep-dense-2: {method: ep-dense-2, colour: "#44AA99"}
  gibbs: {method: gibbs, colour: "#999933"}

experiments:
  filtering: {kind: filtering, dataset: spring-2018, model: paper}
  smoothing: {kind: smoothing, dataset: year-2018, model: paper, split: 2018-05-31}
  online: {kind: online, dataset: to-march-2019, model: paper, split: 2018-05-31, methods: [la-1]}
  likelihood: {kind: likelihood, dataset: spring-2018, model: paper, also: [year-2018, all-days]}
  scaling: {kind: scaling, dataset: all-days, model: paper}
  switching: {kind: switching}
  hierarchical: {kind: hierarchical}

# Sizes for each kind of experiment. An experiment's own `sizes` override them.
presets:
  ci:
    filtering: {draws: [1000], replicates: 8, times: 8, grid_points: 500}
    smoothing: {draws: 1000, replicates: 2, times: 30, grid_points: 500}
    online: {draws: 2000}
    likelihood: {draws: 1000, replicates: 4, surface_points: 5, max_days: 100}
    scaling: {draws: 100, days: [100, 1000], max_seconds: 1}
    switching: {replicates: 20, max_iter: 100}
    hierarchical: {nodes: [3, 30], max_exact_nodes: 30, times: 10, replicates: 2}
  quick:
    filtering: {draws: [1000, 10000], replicates: 20, times: 97, grid_points: 2000}
    smoothing: {draws: 10000, replicates: 3, times: 241, grid_points: 2000}
    online: {draws: 10000}
    likelihood: {draws: 1000, replicates: 10, surface_points: 13, max_days: 1000}
    scaling: {draws: 1000, days: [100, 300, 1000, 7259, 100000], max_seconds: 1}
    switching: {replicates: 100, max_iter: 200}
    hierarchical: {nodes: [3, 10, 30, 100, 300, 1000], max_exact_nodes: 300, times: 20, replicates: 2}
  paper:
    filtering: {draws: [1000, 10000, 100000], replicates: 100, times: 97, grid_points: 2000}
    smoothing: {draws: 10000, replicates: 20, times: 241, grid_points: 2000, band_draws: 100000}
    online: {draws: 100000}
    likelihood: {draws: 1000, replicates: 20, surface_points: 21, max_days: 50000}
    scaling: {draws: 1000, days: [100, 300, 1000, 3000, 7259, 100000, 1000000], max_seconds: 20}
    switching: {replicates: 5000, max_iter: 200}
    hierarchical: {nodes: [3, 10, 30, 100, 300, 1000, 3000, 10000], max_exact_nodes: 1000, times: 20, replicates: 3}
