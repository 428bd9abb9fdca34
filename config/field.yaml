# Methods on four public data sets, in place of the thesis's field examples. The files are fetched from GitHub
# by commit and hash, or read from the folder that REGBENCH_FIELD_DATA names. docs/own-data.md gives the credits.
seed: 1
experiments:
  measured_linear:
    problems: &linear
      - {name: field_data, dataset: arrenaes, label: Arrenaes radar}
      - {name: field_data, dataset: laguna_del_maule, label: Laguna del Maule gravity}
    solvers: &linear_solvers [{name: tikhonov, factorization: gram}, cgls]
    rules: [auto, gcv, lcurve, discrepancy]
  measured_sounding:
    problems: &sounding
      - {name: field_data, dataset: coompana, label: Coompana MT}
    methods: &nonlinear
      - {solver: &trust_region {name: gauss_newton, step: trust_region, converge_on: objective}, rule: auto}
      - {solver: *trust_region, rule: gcv}
      - {solver: *trust_region, rule: likelihood}
      - {solver: occam, rule: discrepancy}
      - {label: damped+gcv, solver: gauss_newton, rule: gcv}
  measured_scan:
    problems:
      - {name: field_data, dataset: thorax, label: PET thorax phantom}
    methods:
      - {solver: hybrid_lsqr, rule: auto}
      - {solver: hybrid_lsqr, rule: gcv}
      - {solver: cgls, rule: discrepancy}
      - {solver: {name: fbp, window: hann}, rule: fixed}

  # Measured data have no truth to score against. These put a synthetic one on the same surveys.
  synthetic_linear:
    problems: *linear
    noise:
      - {name: white, levels: [0.01, 0.05]}
    solvers: *linear_solvers
    rules: [auto, gcv, lcurve, discrepancy]
    realizations: 20
    best_error: true
  synthetic_sounding:
    problems: *sounding
    noise:
      - {name: white, sigma: 0.02}  # 2% of the impedance, whose logarithm the data are
    methods: *nonlinear
    realizations: 10
