# A nonlinear problem that gives only its forward map: problems/rms_velocity.py.
seed: 1
experiments:
  velocities:
    problems: [rms_velocity]
    noise:
      - {name: white, levels: [0.5%]}
    solvers: [gauss_newton]
    rules: [gcv, discrepancy]
    realizations: 10
