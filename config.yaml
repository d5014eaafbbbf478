# The benchmark's defaults. docs/reference/configuration.md describes every key.
version: 1
preset: quick
seed: 2021

datasets:
  spring-2018: {bundled: cac40-nikkei, y: cac40, x: nikkei, start: 2018-01-04, end: 2018-05-31}
  year-2018: {bundled: cac40-nikkei, y: cac40, x: nikkei, start: 2018-01-04, end: 2018-12-28}
  to-march-2019: {bundled: cac40-nikkei, y: cac40, x: nikkei, start: 2018-01-04, end: 2019-03-29}
  fifty-days: {bundled: cac40-nikkei, y: cac40, x: nikkei, start: 2018-01-04, days: 50}
  all-days: {bundled: cac40-nikkei, y: cac40, x: nikkei}
  rain: {bundled: rain}
  nfl: {bundled: nfl}
  rain-amounts: {bundled: rain-amounts}
  rain-and-humidity: {bundled: rain-and-humidity}
  football: {bundled: football}
  # Simulated series keep their own seed, so that every run meets the same one.
  rare-events: {simulated: {days: 300, a0: [-1.9, 0.2], P0: 0, W: 0.0001}}
  almost-no-events: {simulated: {days: 40, states: 1, a0: -2.5, P0: 0, W: 0}}
  three-outcomes: {simulated: {days: 30, outcomes: 3, states: 3, P0: 0.25, V: &correlated [[1, 0.5, 0.5], [0.5, 1, 0.5], [0.5, 0.5, 1]]}}
  ten-states: {simulated: {days: 60, states: 10, P0: 0.25}}
  ten-states-long: {simulated: {days: 2000, states: 10, P0: 0.25, W: 0.0001}}

models:
  paper: {W: 0.01, P0: 3}
  fast: {W: 0.5, P0: 3}
  diffuse: {W: 0.01, P0: 100}
  correlated: {W: 0.01, P0: 3, V: *correlated}
  # Estimated as docs/how-to/ratings.md says.
  wet-days: {W: [0.013, 0.002], P0: 3}
  team-strengths: {P0: 0.05, W: {home side: 0, others: 0.2}, G: {home side: 1, others: 0.5}}
  # docs/reference/peers.md says how these were chosen.
  millimetres: {W: [0.04, 0.09], P0: 25, V: 35}
  wet-and-humid: {W: [0.01, 0.0005], P0: 3, V: [1, 0.8]}
  national-teams: {P0: 0.25, W: {home side: 0, others: 0.002}}

# `paper: true` marks the methods that the papers compare, in the papers' settings.
# `sqmc-raw` and `iid-cal` hold the same laws as `sqmc` and `iid`, and differ only in how they draw from them.
# A method joins every experiment that it suits, or only those of the `kinds` and `presets` given.
methods:
  iid: {method: iid, paper: true, colour: "#000000", kinds: [filtering, smoothing, scaling, stress, sweep]}
  la-1: {method: lookahead, options: {k: 1, resampling: multinomial}, paper: true, colour: "#0072B2", kinds: [filtering, online, stress, race, replication]}
  rao-b: {method: rao-blackwell, options: {resampling: multinomial}, paper: true, colour: "#009E73", kinds: &ranked [filtering, stress]}
  opt: {method: optimal, options: {resampling: multinomial}, paper: true, colour: "#E69F00", kinds: *ranked}
  boot: {method: bootstrap, options: {resampling: multinomial}, paper: true, colour: "#D55E00", kinds: *ranked}
  ekf: {method: ekf, paper: true, colour: "#CC79A7", kinds: &swept [filtering, stress, sweep]}
  sqmc: {method: sqmc, colour: "#7B3294", kinds: *swept}
  sqmc-raw: {method: sqmc, options: {calibrate: false}, colour: "#C2A5CF", kinds: *ranked, presets: [ci, paper]}
  iid-cal: {method: iid, options: {calibrate: true}, colour: "#666666", kinds: *ranked, presets: [ci, paper]}
  adf: {method: adf, colour: "#8C6D31", kinds: *swept}
  ep-filter: {method: ep, role: filter, colour: "#117733", kinds: *swept}
  nested-ep-filter: {method: nested-ep, role: filter, colour: "#00A0A0", kinds: *swept}
  factored-ep-filter: {method: factored-ep, role: filter, colour: "#B8860B", kinds: *swept}
  resample-move: {method: resample-move, colour: "#882255", kinds: [stress, sweep]}
  la-2: {method: lookahead, options: {k: 2, resampling: multinomial}, colour: "#1B2A6B", kinds: [filtering], presets: [ci, paper]}
  la-1-sys: {method: lookahead, options: {k: 1}, colour: "#8EC1E8", kinds: [filtering, sweep]}
  rao-b-sys: {method: rao-blackwell, colour: "#8FD6BE", kinds: [filtering, sweep]}
  opt-sys: {method: optimal, colour: "#EBD35F", kinds: [filtering, sweep]}
  boot-sys: {method: bootstrap, colour: "#F2A98A", kinds: [filtering, sweep]}
  ep: {method: ep, paper: true, colour: "#56B4E9"}
  pfm-vb: {method: pfm-vb, paper: true, colour: "#EE7733"}
  mf-vb: {method: mf-vb, paper: true, colour: "#AA3377"}
  ep-dense-1: {method: ep-dense-1, colour: "#332288", kinds: [smoothing, scaling, sweep]}
  ep-dense-2: {method: ep-dense-2, colour: "#44AA99", kinds: [smoothing, scaling, sweep]}
  nested-ep: {method: nested-ep, colour: "#006D6D", kinds: &smoothed [smoothing, stress, sweep]}
  factored-ep: {method: factored-ep, colour: "#7A5901", kinds: *smoothed}
  laplace: {method: laplace, colour: "#E7298A", kinds: *smoothed}
  gibbs: {method: gibbs, colour: "#999933"}
  hmc: {method: hmc, colour: "#CC3311"}
  grid: {method: grid, colour: "#777777", kinds: [sweep]}
  # Other projects' tools. They join only the experiments that list them.
  numpyro-nuts: {command: [dynprobit, peer, numpyro], role: smoother, time_limit: 3600, colour: "#222255", kinds: []}
  particles-boot: {command: [dynprobit, peer, particles], options: {qmc: false}, time_limit: 3600, colour: "#663333", kinds: []}
  particles-sqmc: {command: [dynprobit, peer, particles], options: {qmc: true}, time_limit: 3600, colour: "#225555", kinds: []}
  particles-rb: {command: [dynprobit, peer, particles], options: {rao_blackwell: true}, time_limit: 3600, colour: "#225522", kinds: []}
  particles-rb-sqmc: {command: [dynprobit, peer, particles], options: {rao_blackwell: true, qmc: true}, time_limit: 3600, colour: "#552255", kinds: []}
  particles-ffbs: {command: [dynprobit, peer, particles], role: smoother, time_limit: 3600, colour: "#666633", kinds: []}
  nutpie-nuts: {command: [dynprobit, peer, nutpie], role: smoother, time_limit: 3600, colour: "#994455", kinds: []}
  kickscore: {command: [dynprobit, peer, kickscore], role: smoother, time_limit: 3600, colour: "#997700", kinds: []}
  dynamax-cmgf: {command: [dynprobit, peer, dynamax], time_limit: 3600, colour: "#555555", kinds: []}

experiments:
  filtering: {kind: filtering, dataset: spring-2018, model: paper}
  smoothing: {kind: smoothing, dataset: year-2018, model: paper, split: 2018-05-31}
  online: {kind: online, dataset: to-march-2019, model: paper, split: 2018-05-31}
  likelihood: {kind: likelihood, dataset: spring-2018, model: paper, also: [year-2018, all-days]}
  scaling: {kind: scaling, dataset: all-days, model: paper}
  switching: {kind: switching}
  hierarchical: {kind: hierarchical}
  stress:
    kind: stress
    scenarios:
      rare: {dataset: rare-events, model: paper}
      fast: {dataset: spring-2018, model: fast, presets: [ci, paper]}
      diffuse: {dataset: spring-2018, model: diffuse, presets: [ci, paper]}
      skewed: {dataset: almost-no-events, model: diffuse}
      long: {dataset: all-days, model: paper, presets: [ci, paper]}
      correlated: {dataset: three-outcomes, model: correlated, presets: [ci, paper]}
      ten states: {dataset: ten-states, model: paper, presets: [ci, paper]}
      ten states, diffuse: {dataset: ten-states, model: diffuse, presets: [ci, paper]}
      ten states, long: {dataset: ten-states-long, model: paper, presets: [ci, paper]}
  replication: {kind: replication, dataset: fifty-days, model: paper, also: [spring-2018], methods: [boot, opt]}
  # Its factors and levels are those that each preset gives a sweep.
  atlas: {kind: sweep, sizes: {paper: {max_seconds: 10}}}
  real-data:
    kind: stress
    presets: [paper]
    methods: [la-1, rao-b, opt, boot, ekf, sqmc, adf, ep-filter, factored-ep-filter, ep, factored-ep, laplace, pfm-vb, mf-vb, hmc]
    scenarios:
      rain: {dataset: rain, model: wet-days}
      nfl: {dataset: nfl, model: team-strengths}
    sizes: {quick: {replicates: 5, max_days: 150}, paper: {replicates: 3, max_days: 1000}}
  outcomes:
    kind: stress
    presets: [paper]
    methods: [la-1, rao-b, opt, boot, sqmc, adf, ep-filter, nested-ep-filter, ep, nested-ep, laplace, gibbs, hmc]
    scenarios:
      rain-amounts: {dataset: rain-amounts, model: millimetres}
      rain-and-humidity: {dataset: rain-and-humidity, model: wet-and-humid}
      football: {dataset: football, model: national-teams}
    sizes: {paper: {replicates: 20}}
  peers:
    kind: race
    presets: []
    methods: [
      numpyro-nuts, nutpie-nuts, particles-ffbs, particles-boot, particles-sqmc, particles-rb, particles-rb-sqmc, dynamax-cmgf,
      hmc, ep, nested-ep, factored-ep, laplace, pfm-vb, mf-vb,
      sqmc-raw, la-1-sys, rao-b-sys, boot-sys, ep-filter, nested-ep-filter, factored-ep-filter, adf, ekf,
    ]
    scenarios:
      paper: {dataset: year-2018, model: paper}
      long: {dataset: all-days, model: paper}
      rare: {dataset: rare-events, model: paper}
      ten states: {dataset: ten-states, model: paper}
  # Apart from `peers`, whose samplers would have 33,000 unknowns here. None of these methods needs draws.
  ratings:
    kind: race
    presets: []
    methods: [kickscore, factored-ep, ep]
    scenarios:
      nfl: {dataset: nfl, model: team-strengths}
    sizes: {paper: {draws: [256], replicates: 3}}

# Sizes for each kind of experiment. An experiment's own `sizes` override them.
# A race draws powers of 2, which a peer's Sobol points need.
presets:
  ci:
    filtering: {draws: [1000], replicates: 16, times: 12, grid_points: 500}
    smoothing: {draws: 1000, replicates: 6, times: 20, grid_points: 500}
    online: {draws: 2000, replicates: 4}
    likelihood: {draws: 1000, replicates: 6, surface_points: 5, max_days: 100}
    scaling: {draws: 100, days: [100, 300], max_seconds: 1}
    switching: {replicates: 20, screened: 400, max_iter: 50}
    hierarchical: {nodes: [3, 30], max_exact_nodes: 30, times: 10, replicates: 2}
    stress: {draws: 500, replicates: 4, times: 3, grid_points: 500, max_days: 20, reference_draws: 20000}
    race: {draws: [128, 512], replicates: 2, times: 3, grid_points: 500, max_days: 20}
    replication: {draws: [1000], replicates: 4, times: 10, grid_points: 500, coarse_points: 100}
    sweep: {series: 3, draws: 500, times: 3, grid_points: 500, reference_draws: 5000, base: {days: 10}, vary: {states: [2, 12]}}
  quick:
    filtering: {draws: [1000, 10000], replicates: 20, other_replicates: 3, times: 97, grid_points: 2000}
    smoothing: {draws: 10000, replicates: 3, times: 241, grid_points: 2000}
    online: {draws: 10000, replicates: 1}
    likelihood: {draws: 1000, replicates: 5, surface_points: 13, max_days: 1000}
    scaling: {draws: 1000, days: [100, 300, 1000, 7259], max_seconds: 0.3}
    switching: {replicates: 15, screened: 1200, max_iter: 100}
    hierarchical: {nodes: [3, 10, 30, 100, 300, 1000], max_exact_nodes: 300, times: 20, replicates: 2}
    stress: {draws: 1000, replicates: 2, times: 8, grid_points: 1000, max_days: 100, reference_draws: 5000}
    race: {draws: [512, 2048], replicates: 2, times: 8, grid_points: 1000, max_days: 500}
    replication: {draws: [1000, 10000], replicates: 10, times: 50, grid_points: 2000, coarse_points: 100}
    sweep: {series: 3, draws: 1000, times: 4, grid_points: 500, reference_draws: 10000, base: {days: 10}, vary: {states: [2, 12]}}
  paper:
    # The closest pair of filters differs by about 3%, and 2,500 replicates measure that ratio to about 0.7%.
    filtering: {draws: [1000, 10000, 100000], replicates: 100, ranking_replicates: 2500, other_replicates: 12, calibrated_replicates: 6, times: 97, grid_points: 2000}
    smoothing: {draws: 10000, replicates: 20, times: 241, grid_points: 2000, band_draws: 100000}
    online: {draws: 100000, replicates: 1}
    likelihood: {draws: 1000, replicates: 10, surface_points: 21, max_days: 50000}
    scaling: {draws: 1000, days: [100, 300, 1000, 3000, 7259, 100000, 1000000], max_seconds: 10}
    # About 1 instance in 300 cycles, and a share above 95% of the cycles takes at least 129 of them to show.
    switching: {replicates: 1000, other_replicates: 60, screened: 80000, max_iter: 200}
    hierarchical: {nodes: [3, 10, 30, 100, 300, 1000, 3000, 10000], max_exact_nodes: 1000, times: 20, replicates: 3}
    stress: {draws: 2000, replicates: 3, times: 12, grid_points: 2000, reference_draws: 100000}
    # With 4 replicates, two standard errors around a ratio are an interval of about 86%.
    # Each run of a peer starts a process and compiles afresh, which is most of the race's time.
    race: {draws: [256, 4096], replicates: 4, times: 12, grid_points: 2000, max_days: 1000, reference_draws: 100000}
    # The two filters differ by about 3%, and 10,000 replicates measure that ratio to about 0.5%.
    replication: {draws: [1000, 10000, 100000], replicates: 100, times: 50, grid_points: 2000, coarse_points: 100, variance_replicates: 10000}
    sweep:
      series: 6
      draws: [1000, 10000]
      times: 5
      grid_points: 1000
      reference_draws: 50000
      base: {days: 50}
      vary:
        days: [10, 50, 200, 1000]
        states: [1, 2, 5, 20, 80]
        outcomes: [1, 3, 10]
        outcome: [binary, ordinal, censored, continuous, mixed]
        W: [0.0001, 0.01, 0.1, 1]
        P0: [0.1, 3, 100, 10000]
        rate: [0.5, 0.1, 0.02]
