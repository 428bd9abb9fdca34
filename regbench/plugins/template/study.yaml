# Run with `regbench run study.yaml`. Each file in problems/ and methods/ is a plug-in of the same name.
seed: 1
experiments:
  first_look:
    problems:
      - {name: blur, width: 0.03}  # problems/blur.py
    noise:
      - {name: white, levels: [1%, 5%]}
    solvers: [tikhonov, steepest_descent]  # built in; methods/steepest_descent.py
    rules: [gcv, discrepancy, cautious_gcv]  # built in; built in; methods/cautious_gcv.py
    realizations: 20
    best_error: true  # also find the least error that each solver could have reached
