# The benchmark's defaults. docs/configuration.md describes every key.
version: 1
preset: quick
seed: 2021

datasets:
  spring-2018: {bundled: cac40-nikkei, y: cac40, x: nikkei, start: 2018-01-04, end: 2018-05-31}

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

experiments:
  filtering: {kind: filtering, dataset: spring-2018, model: paper}

# Sizes for each kind of experiment. An experiment's own `sizes` override them.
presets:
  ci:
    filtering: {draws: [1000], replicates: 8, times: 8, grid_points: 500}
  quick:
    filtering: {draws: [1000, 10000], replicates: 20, times: 97, grid_points: 2000}
  paper:
    filtering: {draws: [1000, 10000, 100000], replicates: 100, times: 97, grid_points: 2000}
