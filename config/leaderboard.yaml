# Every rule with four solvers, under every noise model.
seed: 1
tracking: summaries
experiments:
  design:  # the problems that `auto` was designed on
    problems: [gravity1d, shaw, baart, deriv2]
    noise: &every_noise
      - {name: white, levels: &levels [0.001, 0.01, 0.1]}
      - {name: proportional, levels: *levels}
      - {name: correlated, levels: *levels}
      - {name: poisson, levels: *levels}
      - {name: laplace, levels: *levels}
      - {name: outliers, levels: *levels}
      # Two equal parts that add up to the same three levels.
      - {name: mixed, levels: &pairs [[0.0007, 0.0007], [0.007, 0.007], [0.07, 0.07]]}
      - {name: correlated_plus_white, levels: *pairs}
    solvers: &solvers [tikhonov, tsvd, cgls, hybrid_lsqr]
    rules: &rules
      [auto, gcv, robust_gcv, likelihood, quasi_optimality, ncp, lcurve, lcurve_slope, discrepancy, upre, chi2, oracle]
    realizations: 100
    best_error: true
  held_out:  # the problems that it was not
    problems: [gravity2d, traveltime, phillips, foxgood, heat]
    noise: *every_noise
    solvers: *solvers
    rules: *rules
    realizations: 100
    best_error: true
