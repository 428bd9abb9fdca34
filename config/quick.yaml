# A short tour: which penalty suits which ground, Tables 6.1-6.4 of Haber (1997), rules in 2-D, and a nonlinear inversion.
seed: 1
experiments:
  which_penalty:
    problems: [{name: spect, pixels: 20, angles: 8}]  # rays through a section, from eight directions
    truths: [smooth, blocky, peaks]
    refine: 2
    noise:
      - {name: white, levels: [2%]}
    methods:
      - &damping {solver: tikhonov, rule: auto, weighting: identity}
      - {<<: *damping, weighting: second_difference}
      - {solver: tikhonov, rule: auto, penalty: total_variation}
      - {<<: *damping, bounds: [0, null]}
    realizations: 16
  proportional_noise:
    tables: [haber1997_6_1]
    problems: [gravity1d]
    noise:
      - {name: proportional, levels: [0.3, 0.2, 0.1, 0.05, 0.01, 0.001]}
    methods: &noise_estimators
      - {label: GCV-F, solver: tikhonov, rule: gcv}
      - {label: GCV-S, solver: &thesis_cgls {name: cgls, reorthogonalize: false, trace: iterations}, rule: gcv}
      - {label: L-F, solver: tikhonov, rule: lcurve}
      - {label: L-S, solver: *thesis_cgls, rule: lcurve}
    realizations: 50
  mixed_noise:
    tables: [haber1997_6_2]
    problems: [gravity1d]
    noise:
      - name: mixed
        levels: [[0.3, 0.1], [0.2, 0.1], [0.1, 0.1], [0.05, 0.05], [0.01, 0.01], [0.001, 0.001]]
    methods: *noise_estimators
    realizations: 50
  correlated_noise:
    tables: [haber1997_6_3]
    problems: [gravity1d]
    noise:
      - {name: correlated, levels: [0.3, 0.2, 0.1, 0.05, 0.01, 0.001]}
    methods: *noise_estimators
    realizations: 50
  partly_correlated_noise:
    tables: [haber1997_6_4]
    problems: [gravity1d]
    noise:
      - name: correlated_plus_white  # [correlated, white]
        levels: [[0.2, 0.1], [0.2, 0.05], [0.1, 0.1], [0.1, 0.01], [0.05, 0.05], [0.05, 0.1], [0.01, 0.05]]
    methods: *noise_estimators
    realizations: 50
  rules:
    problems: [gravity2d, traveltime]
    noise:
      - {name: white, levels: [0.01, 0.05]}
    solvers: [tikhonov, cgls]
    rules: [gcv, lcurve, discrepancy, auto, oracle]
    realizations: 30
    best_error: true
  magnetotellurics:
    problems: [mt1d]
    noise:
      - {name: white, levels: [0.05]}
    methods:
      - {solver: gauss_newton, rule: gcv}
      - {solver: gauss_newton, rule: auto}
      - {solver: occam, rule: discrepancy}
    realizations: 20
