# Which rule for a resistivity profile, and how does pyGIMLi's λ = 20 compare? Needs pyGIMLi.
# Put your own file in place of ert_profile.dat: its electrodes and readings are kept, and the ground is drawn.
seed: 1
experiments:
  profile:
    problems: [{name: ert, file: ert_profile.dat}]
    truths: [smooth, blocky]
    refine: 2  # the data come from four times as many triangles
    noise:
      - {name: white, levels: [3%]}  # of each reading
    methods:
      - {solver: &solver {name: gauss_newton, tolerance: 0.01, max_iterations: 20}, rule: auto}
      - {solver: *solver, rule: discrepancy}
      - {solver: *solver, rule: gcv}
      - {label: pygimli λ = 20, solver: pygimli}
    appraise: true
    realizations: 8  # the fewest that rank four methods
