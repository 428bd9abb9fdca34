# Our methods against each other and against other libraries, over four kinds of truth.
seed: 1
tracking: summaries
experiments:
  methods:  # each of ours departs from the first in one choice
    problems:
      - gravity1d
      - &gravity2d {name: gravity2d, stations: 25, columns: 20, layers: 8}  # small, as the rivals are slow
      - {name: shaw, size: 64}
      - &deriv2 {name: deriv2, size: 64}
      - &heat {name: heat, size: 64}
      - &phillips {name: phillips, size: 64}
    truths: &truths [smooth, rough, blocky, peaks]
    refine: 2
    noise: &noise
      - {name: white, levels: [2%]}
      - {name: correlated, levels: [2%]}
      - {name: outliers, levels: [2%]}
    methods:
      - &default {solver: tikhonov, rule: auto}
      - {<<: *default, weighting: first_difference}
      - {<<: *default, penalty: total_variation}
      - {<<: *default, loss: huber}
      - {<<: *default, bounds: [0, null]}  # no true model here is negative
      - {<<: *default, rule: gcv}
      - {<<: *default, rule: discrepancy}
      - {<<: *default, solver: cgls}
      - {solver: simpeg}
      - {solver: pygimli}
      - {solver: ridge_cv}
      - {solver: deerlab, bounds: [0, null]}  # it is made for models that are never negative
    realizations: 12  # the fewest that can tell 12 methods apart in one case
  edges:  # total variation, which SimPEG has too
    problems: [*gravity2d, *deriv2, *heat, *phillips]
    truths: [blocky]
    refine: 2
    noise: *noise
    methods:
      - {<<: *default, label: tikhonov+auto+total_variation, penalty: total_variation}
      - {solver: simpeg, label: simpeg+total_variation, penalty: total_variation}
    realizations: 10
  rules:  # how near each rule comes to the best that its solver offers
    problems: [baart, foxgood, *heat, *phillips, {name: traveltime, sensors: 8, cells: 16}]
    truths: *truths
    refine: 2
    noise:
      - {name: white, levels: &levels [0.1%, 1%, 10%]}
      - {name: correlated, levels: *levels}
      - {name: outliers, levels: *levels}
    solvers: [tikhonov, cgls]
    rules: [auto, gcv, modified_gcv, quasi_optimality, lcurve, discrepancy]
    realizations: 20
    best_error: true
