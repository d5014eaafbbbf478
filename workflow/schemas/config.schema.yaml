$schema: https://json-schema.org/draft/2020-12/schema
description: The benchmark's configuration, after the user's entries are laid over the defaults.

$defs:
  count: &count {type: integer, minimum: 1}
  counts: &counts {type: array, minItems: 1, uniqueItems: true, items: *count}
  text: &text {type: string, minLength: 1}
  texts: &texts {type: array, uniqueItems: true, items: *text}
  matrix: &matrix
    type: [number, array]
    items: {type: [number, array], items: {type: [number, array], items: {type: number}}}
  # These become folders and Snakemake targets.
  name: &name {pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$"}
  draws: &draws {type: integer, minimum: 2, maximum: 10000000}
  scoring: &scoring
    replicates: &replicates {<<: *count, maximum: 10000}
    chunk: *count
    times: *count
    grid_points: {type: integer, minimum: 20, maximum: 100000}
    reference_draws: {<<: *draws, minimum: 100}
  model: &model {W: *matrix, P0: *matrix, a0: *matrix, G: *matrix, V: *matrix}
  kind: &kind {enum: [filtering, smoothing, online, likelihood, scaling, switching, hierarchical, stress, replication]}
  seconds: &seconds {type: number, exclusiveMinimum: 0, maximum: 1000000}
  closed: &closed {type: object, additionalProperties: false}
  sizes: &sizes
    filtering:
      <<: *closed
      properties: {<<: *scoring, draws: {<<: *counts, items: *draws}}
    smoothing:
      <<: *closed
      properties: {<<: *scoring, draws: *draws, band_draws: *draws}
    online:
      <<: *closed
      properties: {draws: *draws, replicates: *replicates, chunk: *count}
    likelihood:
      <<: *closed
      properties:
        draws: *draws
        replicates: *replicates
        chunk: *count
        surface_points: {type: integer, minimum: 3, maximum: 101}
        max_days: *count
    scaling:
      <<: *closed
      properties: {draws: *draws, days: {<<: *counts, items: *draws}, max_seconds: *seconds}
    replication:
      <<: *closed
      properties:
        <<: *scoring
        draws: {<<: *counts, items: *draws}
        coarse_points: {type: integer, minimum: 10, maximum: 1000}
        variance_replicates: {<<: *count, maximum: 100000}
    stress:
      <<: *closed
      properties: {<<: *scoring, draws: *draws, max_days: *count}
    switching:
      <<: *closed
      properties: {replicates: {<<: *count, maximum: 100000}, chunk: *count, max_iter: {<<: *count, maximum: 10000}}
    hierarchical:
      <<: *closed
      properties:
        nodes: {<<: *counts, items: {type: integer, minimum: 2, maximum: 100000}}
        max_exact_nodes: {type: integer, minimum: 2, maximum: 2000}
        times: {type: integer, minimum: 1, maximum: 200}
        replicates: *replicates

type: object
additionalProperties: false
properties:
  version: {type: integer, enum: [1]}
  preset: *text
  seed: {type: integer, minimum: 0}

  datasets:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        bundled: {enum: [cac40-nikkei]}
        simulated:
          <<: *closed
          required: [days]
          properties: {<<: *model, days: *count, outcomes: *count, states: *count, seed: {type: integer, minimum: 0}}
        file: *text
        prices: {type: object, minProperties: 1, additionalProperties: *text}
        date: *text
        open: *text
        close: *text
        date_order: {enum: [dmy, mdy, ymd]}
        decimal: {enum: [".", ","]}
        encoding: *text
        days: *count
        y: {<<: *texts, minItems: 1}
        x: *texts
        intercept: {type: boolean}
        start: *text
        end: *text

  models:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties: *model

  methods:
    type: object
    propertyNames: {minLength: 1, maxLength: 80}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        method: *text
        file: *text
        function: *text
        role: {enum: [filter, smoother]}
        time_limit: *seconds
        options: {type: object}
        kinds: {type: array, items: *kind}
        paper: {type: boolean}
        colour: {type: string, pattern: "^#[0-9A-Fa-f]{6}$"}

  experiments:
    type: object
    minProperties: 1
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      required: [kind]
      properties:
        kind: *kind
        dataset: *text
        model: *text
        methods: {<<: *texts, minItems: 1}
        split: *text
        also: *texts
        scenarios:
          type: object
          additionalProperties: {<<: *closed, properties: {dataset: *text, model: *text}}
        # Checked against the experiment's kind, above.
        sizes: {type: object, additionalProperties: {type: object}}

  presets:
    type: object
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      properties: *sizes
