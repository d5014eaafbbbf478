# The run in results/published: the `paper` preset with the peers, at sizes that suit two cores.
version: 1
preset: paper
include: [peers]
presets:
  paper:
    replication: {replicates: 30, variance_replicates: 2000}
    switching: {replicates: 300}
    scaling: {max_seconds: 3}
    hierarchical: {nodes: [3, 10, 30, 100, 300, 1000], max_exact_nodes: 300}
    stress: {draws: 1000, replicates: 3, times: 8, reference_draws: 50000}
    race: {draws: [512, 2048], replicates: 2, times: 8, max_days: 500, reference_draws: 50000}
    filtering: {replicates: 30}
experiments:
  filtering: {}
  smoothing: {}
  online: {}
  likelihood: {}
  scaling: {}
  switching: {}
  hierarchical: {}
  stress: {}
  replication: {}
  real-data: {sizes: {paper: {replicates: 5, max_days: 300}}}
  peers: {}
