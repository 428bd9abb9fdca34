# The 33 tables and the figures of Haber (1997), Haber and Oldenburg (2000) and Hammerquist (2012).
# Each labelled method is the variant that its paper printed, even where the default is better. Each problem has the
# inputs that its paper prints, and each choice that a paper leaves open has its nearest reading: see readings.yaml.
seed: 1
exhibits: [filter_factors, singular_vectors, ribbons, fault_misfit, sounding]
experiments:
  proportional_noise:
    tables: [haber1997_6_1]
    problems: [&gravity1d {name: gravity1d, laplacian: interior, data_scale: 0.86}]
    noise:
      - {name: proportional, levels: [0.3, 0.2, 0.1, 0.05, 0.01, 0.001]}
    methods: &noise_estimators
      - {label: GCV-F, solver: tikhonov, rule: &first_minimum {name: gcv, search: first}}
      - {label: GCV-S, solver: &thesis_cgls {name: cgls, reorthogonalize: false, trace: iterations}, rule: gcv}
      - {label: L-F, solver: tikhonov, rule: lcurve}
      - {label: L-S, solver: *thesis_cgls, rule: lcurve}
    realizations: 200
  mixed_noise:
    tables: [haber1997_6_2]
    problems: [*gravity1d]
    noise:
      - name: mixed
        levels: [[0.3, 0.1], [0.2, 0.1], [0.1, 0.1], [0.05, 0.05], [0.01, 0.01], [0.001, 0.001]]
    methods: *noise_estimators
    realizations: 200
  correlated_noise:
    tables: [haber1997_6_3]
    problems: [*gravity1d]
    noise:
      - {name: correlated, levels: [0.3, 0.2, 0.1, 0.05, 0.01, 0.001]}
    methods: *noise_estimators
    realizations: 200
  partly_correlated_noise:
    tables: [haber1997_6_4]
    problems: [*gravity1d]
    noise:
      - name: correlated_plus_white  # [correlated, white]
        levels: [[0.2, 0.1], [0.2, 0.05], [0.1, 0.1], [0.05, 0.05], [0.05, 0.1], [0.01, 0.05]]
      - {name: correlated_plus_white, label: with the printed norms, white_scale: 7.3, levels: [[0.1, 0.01]]}
    methods: *noise_estimators
    realizations: 200

  gravity2d:
    tables: [haber1997_6_5, haber1997_6_6, haber1997_6_7, haber1997_6_8, haber1997_6_9, haber1997_6_10]
    problems: [{name: gravity2d, depth: 36.5, data_scale: 2270}]
    noise: &thesis_levels
      - {name: white, levels: [0.05, 0.1, 0.2]}
    methods:
      - &cgls_gcv {label: CGLS+GCV, solver: *thesis_cgls, rule: gcv}
      - &cgls_l {label: CGLS+L, solver: *thesis_cgls, rule: lcurve}
      - {label: Multilevel+GCV, solver: multilevel_tsvd, rule: gcv}
      - {label: Gradients+GCV, solver: &gradients {name: gradient_subspace, vectors: 32}, rule: gcv}
      - &h_lsqr {label: H-LSQR, solver: &thesis_hybrid {name: hybrid_lsqr, trace: projected, stop: margin, margin_from: plain}, rule: gcv}
      - &i_kry {label: I-KRY, solver: {name: iterated_krylov, trace: data}, rule: gcv}
      - &i_grad {label: I-GRAD, solver: {name: iterated_gradient, conjugate: false, max_iterations: 4}, rule: gcv}
    realizations: 50
  interface_imaging:
    tables: [haber1997_6_11, haber1997_6_12, haber1997_6_13]
    problems: [&imaging {name: interface_linearized, relief_scale: 1.2, laplacian: unit_square, data_scale: 29.4}]
    noise:
      - {name: white, levels: [0.01, 0.05, 0.1]}
    methods:
      - *cgls_gcv
      - *cgls_l
      - &lsqr_gcv {label: LSQR+GCV, solver: &thesis_lsqr {name: lsqr, reorthogonalize: false, trace: iterations}, rule: gcv}
      - &lsqr_l {label: LSQR+L, solver: *thesis_lsqr, rule: lcurve}
      - {label: GRAD+GCV, solver: *gradients, rule: gcv}
      - &ml_gcv {label: ML+GCV, solver: multilevel_tsvd, rule: gcv}
      - *h_lsqr
      - *i_kry
      - *i_grad
    realizations: 50
  gravity3d:
    tables: [haber1997_6_14]
    problems: [{name: gravity3d, data_scale: 8580}]
    noise: *thesis_levels
    methods: [*cgls_gcv]
    realizations: 50
  borehole:
    tables: [haber1997_6_15, haber1997_6_16, haber1997_6_17]
    problems: [{name: borehole, data_scale: 103.6}]
    noise: *thesis_levels
    methods: [*cgls_gcv, *cgls_l, *lsqr_gcv, *lsqr_l, *ml_gcv, *h_lsqr, *i_kry, *i_grad]
    realizations: 50
  spect:
    tables: [haber1997_6_18]
    problems: [spect]
    noise:
      - {name: poisson, levels: [0.25]}
    methods:
      [*cgls_gcv, *cgls_l, *lsqr_gcv, *lsqr_l, *ml_gcv, *h_lsqr, *i_kry, *i_grad, {label: FBP, solver: fbp, rule: fixed}]
    realizations: 50
  ribbons:
    problems: [traveltime]
    noise:
      - {name: white, levels: [0.05]}
    solvers: [quadrature]
    rules: [lcurve, gcv, upre, discrepancy]
    realizations: 50

  fault:
    tables: [haber1997_7_1]
    problems: [fault]
    methods:
      - {label: TSM, solver: &two_stage {name: occam, converge_on: model}, rule: discrepancy}
      - {label: Least norm, solver: {name: beta_search, converge_on: model}, rule: discrepancy}

  interface_near:
    tables: [haber1997_10_1, haber1997_10_2]
    # The data scale is γΔρ = 1 with lengths on the unit square.
    problems: [&interface {name: interface, relief_scale: 1.2, laplacian: unit_square, data_scale: 1.498, weighting_scale: 0.186}]
    noise:
      - {name: white, levels: [0.05, 0.1]}
    methods: &interface_methods
      - &gn_cgls {label: CGLS+GCV, solver: &printed {name: gauss_newton, safeguard: false, converge_on: model, inner: *thesis_cgls}, rule: gcv}
      - &gn_hybrid {label: Hybrid+GCV, solver: &hybrid {<<: *printed, inner: *thesis_hybrid}, rule: gcv}
      - {label: Full-space+GCV, solver: {<<: *printed, max_beta_fall: 100, inner: &gram {name: tikhonov, factorization: gram}}, rule: *first_minimum}
      - {label: Cooling, solver: {name: cooling, converge_on: model, inner: {name: hybrid_lsqr, tolerance: 0.01}}, rule: discrepancy}
      - {label: TSM, solver: {<<: *two_stage, inner: *gram}, rule: discrepancy}
      - {label: Cord+GCV+Hybrid, solver: {<<: *hybrid, sensitivity: chord}, rule: gcv}
      - {label: Shamanskii+GCV+Hybrid, solver: {<<: *hybrid, sensitivity: shamanskii}, rule: gcv}
      - &secant_hybrid {label: Secant+GCV+Hybrid, solver: {<<: *hybrid, sensitivity: broyden}, rule: gcv}
    realizations: 20
  interface_wrong_background:
    tables: [haber1997_10_3]
    problems: [{<<: *interface, background_depth: 30}]
    noise:
      - {name: white, levels: [0.05]}
    methods: *interface_methods
    realizations: 20
  interface_far_start:
    tables: [haber1997_10_4]
    problems: [{<<: *interface, start_offset: 10}]
    noise:
      - {name: white, levels: [0.03]}
    methods: *interface_methods
    realizations: 20

  mt_5_percent:
    tables: [haber1997_10_5]
    # The weighting scale is 1 / ln 10, which gives norms of log₁₀σ.
    problems: [&mt1d {name: mt1d, operator: WtW, weighting_scale: 0.4343, data_scale: 1.08, near_distance: 0.22}]
    noise: &five_percent
      - {name: white, levels: [0.05]}
    methods:
      - &gn_full {label: Full-space+GCV, solver: &full_space {<<: *printed, max_beta_fall: 100, inner: tikhonov}, rule: *first_minimum}
      - *gn_cgls
      - *gn_hybrid
      - &cooling {label: Cooling, solver: {name: cooling, converge_on: model}, rule: discrepancy}
      - &tsm {label: TSM, solver: *two_stage, rule: discrepancy}
      - {label: Cord+GCV+Full-space, solver: &chord {<<: *full_space, sensitivity: chord}, rule: *first_minimum}
      - {label: Shamanskii+GCV+Full-space, solver: &shamanskii {<<: *full_space, sensitivity: shamanskii}, rule: *first_minimum}
      - *secant_hybrid
    realizations: 50
  mt_half_percent:
    tables: [haber1997_10_6]
    problems: [*mt1d]
    noise:
      - {name: white, levels: [0.005]}
    methods:
      - *gn_full
      - *gn_cgls
      - *gn_hybrid
      - *cooling
      - *tsm
      - {label: Cord+GCV, solver: *chord, rule: *first_minimum}
      - {label: Shamanskii+GCV, solver: *shamanskii, rule: *first_minimum}
      - {label: Secant+GCV, solver: &secant {<<: *full_space, sensitivity: broyden}, rule: *first_minimum}
    realizations: 50
  mt_near_start:
    tables: [haber1997_10_7]
    problems: [*mt1d]
    noise: *five_percent
    methods:
      - {label: Full-space+GCV, solver: *full_space, rule: *first_minimum, start: near}
      - {label: Cord+GCV+Full-space, solver: *chord, rule: *first_minimum, start: near}
      - {label: Secant+GCV+Full-space, solver: *secant, rule: *first_minimum, start: near}
    realizations: 50
  mt_field:
    tables: [haber1997_10_8]
    problems: [{name: mt_sample, operator: WtW, weighting_scale: 0.4343}]
    methods: [*gn_full, *gn_cgls, *tsm, *cooling]

  mt_first_iteration:
    tables: [haber2000_1]
    problems: [{<<: *mt1d, linearized: true}]
    noise: &article_levels
      - {name: white, levels: [0.01, 0.02, 0.05, 0.1, 0.15, 0.2]}
    methods:
      - {label: Full-space+GCV, solver: tikhonov, rule: *first_minimum}
    realizations: 50
  mt_inversion:
    tables: [haber2000_2]
    problems: [*mt1d]
    noise: *article_levels
    methods:
      - *gn_full
    realizations: 50
  interface_first_iteration:
    tables: [haber2000_3]
    problems: [*imaging]
    noise: *article_levels
    methods:
      - {label: Hybrid+GCV, solver: &article_hybrid {name: hybrid_lsqr, trace: projected, stop: ritz, factorization: gram}, rule: gcv}
    realizations: 50
  interface_inversion:
    tables: [haber2000_4]
    problems: [*interface]
    noise: *article_levels
    methods:
      - {label: Hybrid+GCV, solver: {<<: *printed, inner: *article_hybrid}, rule: gcv}
    realizations: 20

  crosswell:
    tables: [hammerquist2012_4_1]
    problems: [crosswell]
    noise:
      - {name: white, sigma: 0.001}
    methods:
      - {label: chi2 L=I, solver: &algorithm_1 {name: gauss_newton, step: full, converge_on: objective}, rule: chi2, weighting: identity}
      - {label: chi2 L=Laplacian, solver: *algorithm_1, rule: chi2, weighting: periodic_laplacian}
      - {label: discrepancy L=I, solver: &outer_search {name: beta_search, step: full, converge_on: objective, warm_start: false}, rule: discrepancy, weighting: identity}
      - {label: discrepancy L=Laplacian, solver: *outer_search, rule: discrepancy, weighting: periodic_laplacian}
    realizations: 200
  em38:
    tables: [hammerquist2012_4_2]
    problems: [&unbounded_em38 {name: em38, positive: false}]  # the paper lets conductivities go negative
    noise:
      - {name: white, sigma: 0.1}
    methods:
      - {label: chi2 L=I, solver: &algorithm_2 {name: gauss_newton, step: levenberg_marquardt, converge_on: objective}, rule: chi2, weighting: identity}
      - {label: chi2 L=D2, solver: *algorithm_2, rule: chi2, weighting: second_difference}
      - {label: Occam L=D2, solver: &algorithm_3 {name: occam, converge_on: model, second_stage: false, line_search: scan}, rule: discrepancy, weighting: second_difference, reference: zero}
      - {label: Occam L=I, solver: *algorithm_3, rule: discrepancy, weighting: identity, reference: zero}
    realizations: 200

  # The χ² histograms: the reference is drawn too, and β is the true (σ / reference_sigma)².
  crosswell_histograms:
    problems: [crosswell]
    noise:
      - {name: white, sigma: 0.001, reference_sigma: 1.0e-5}
    methods:
      - {label: L=I, solver: *algorithm_1, rule: {name: fixed, beta: 1.0e+4}, weighting: identity}
      - {label: L=Laplacian, solver: *algorithm_1, rule: {name: fixed, beta: 1.0e+4}, weighting: periodic_laplacian}
    realizations: 1000
  em38_identity_histograms:
    problems: [*unbounded_em38]
    noise:
      - {name: white, sigma: 1, reference_sigma: 0.1}
    methods:
      - {label: L=I, solver: *algorithm_2, rule: {name: fixed, beta: 100}, weighting: identity}
    realizations: 1000
  em38_second_difference_histograms:
    problems: [*unbounded_em38]
    noise:
      - {name: white, sigma: 1, reference_sigma: 0.01}
    methods:
      - {label: L=D2, solver: *algorithm_2, rule: {name: fixed, beta: 1.0e+4}, weighting: second_difference}
    realizations: 1000
