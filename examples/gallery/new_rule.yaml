# methods/product.py beside four built-in rules.
seed: 1
experiments:
  rules:
    problems: [{name: shaw, size: 64}, {name: heat, size: 64}]
    truths: [smooth, blocky]
    noise: [{name: white, levels: [0.1%, 1%, 10%]}]
    solvers: [tikhonov]
    rules: [product, auto, gcv, lcurve, discrepancy]
    realizations: 20
    best_error: true
