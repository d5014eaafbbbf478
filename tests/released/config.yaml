# Version 0.1.0 ran this config, and wrote results/ and baseline.json. Do not update any of them.
version: 1
preset: ci
seed: 7
datasets:
  week: {bundled: cac40-nikkei, y: cac40, x: [nikkei], start: 2018-01-04, days: 4}
models:
  slow: {W: 1e-3, P0: [2, 3]}
methods:
  My Boot: {method: bootstrap, options: {resampling: multinomial}, colour: "#112233", kinds: [filtering]}
  gibbs: null
experiments:
  week:
    kind: filtering
    dataset: week
    model: slow
    methods: [My Boot]
    sizes: {ci: {draws: 100, replicates: 4, times: 2, grid_points: 20}}
