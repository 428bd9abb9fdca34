# A PyLops operator as a problem: problems/deconvolution.py. Needs PyLops.
seed: 1
experiments:
  deconvolution:
    problems: [deconvolution]
    noise:
      - {name: white, levels: [5%]}
    solvers: [cgls, hybrid_lsqr]
    rules: [gcv, discrepancy]
    realizations: 10
