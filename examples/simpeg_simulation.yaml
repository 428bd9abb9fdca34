# A SimPEG simulation as a problem: problems/dc_sounding.py. Needs SimPEG.
seed: 1
experiments:
  sounding:
    problems: [dc_sounding]
    noise:
      - {name: white, levels: [2%]}
    solvers: [gauss_newton]
    rules: [auto, discrepancy]
    realizations: 5
