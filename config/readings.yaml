# The verdicts on the published claims, over every plausible reading of what the papers leave open.
# `paper` runs the nearest reading of each choice. Each other reading changes one choice, and reruns what that touches.
# The readings were listed after the first verdicts were known. Sections are those of Haber (1997) unless named.
seed: 1
tracking: summaries
exhibits: [ribbons]
readings:
  of: paper
  experiments:  # what the claims need of each
    proportional_noise: {levels: [0.2, 0.1, 0.05, 0.01]}
    mixed_noise: {levels: [[0.2, 0.1], [0.1, 0.1], [0.05, 0.05], [0.01, 0.01]]}
    correlated_noise: {methods: [GCV-F, GCV-S], realizations: 100}
    partly_correlated_noise: {methods: [GCV-F, GCV-S], levels: [[0.2, 0.1], [0.2, 0.05], [0.1, 0.01]]}
    gravity2d: {realizations: 30}
    interface_imaging: {methods: [CGLS+GCV, LSQR+GCV], realizations: 10}
    gravity3d: {realizations: 10}
    borehole: {realizations: 10}
    fault: {}
    interface_near: &on_the_interface {methods: [CGLS+GCV, Hybrid+GCV, Full-space+GCV, Cooling, TSM], realizations: 6}
    interface_wrong_background: *on_the_interface
    interface_far_start: *on_the_interface
    mt_5_percent: {realizations: 30}
    mt_half_percent: {realizations: 30}
    mt_near_start: {realizations: 20}
    mt_first_iteration: {}
    mt_inversion: {realizations: 30}
    interface_first_iteration: {realizations: 6}
    interface_inversion: {realizations: 6}
    crosswell: {realizations: 30}
    em38: {methods: [chi2 L=D2, Occam L=D2]}
    crosswell_histograms: {realizations: 500}
    em38_identity_histograms: {}
    em38_second_difference_histograms: {}

  choices:
    true_model:
      question: The true model
      passage: >-
        Sections 6.1.1-6.2.1 and 10.1 only picture the gravity, interface and borehole models. Each of ours has the
        printed size of the data, and on the interface the printed model norm.
      nearest: our own
      selected_by: inputs
      others:
        - name: model 1
          changes:
            - problem: {true_model: 1}
              experiments: &pictured
                [proportional_noise, mixed_noise, correlated_noise, partly_correlated_noise, gravity2d, interface_imaging, gravity3d,
                 borehole, interface_near, interface_wrong_background, interface_far_start, interface_first_iteration, interface_inversion]
        - {name: model 2, changes: [{experiments: *pictured, problem: {true_model: 2}}]}
        - {name: model 3, changes: [{experiments: *pictured, problem: {true_model: 3}}]}
        - {name: model 4, changes: [{experiments: *pictured, problem: {true_model: 4}}]}

    gcv_search:
      question: Which minimum of GCV the full space takes
      passage: Section 3.3 leaves the minimizer open, and section 10.2.2 calls it a black box that can fail.
      nearest: the first from large β
      others:
        - name: the global one
          released: true
          changes:
            - experiments: &gravity1d [proportional_noise, mixed_noise, correlated_noise, partly_correlated_noise]
              methods: [GCV-F]
              method: &global {rule: {search: global}}
            - {experiments: [mt_first_iteration], method: *global}
            - &full_space
              experiments: [interface_near, interface_wrong_background, interface_far_start, mt_5_percent, mt_half_percent, mt_near_start, mt_inversion]
              methods: [Full-space+GCV, Cord+GCV+Full-space, Shamanskii+GCV+Full-space, Secant+GCV+Full-space, Cord+GCV, Shamanskii+GCV, Secant+GCV]
              method: *global

    beta_fall:
      question: How far that search reaches in one nonlinear step
      passage: >-
        Tables 10.5, 10.6 and 10.8 count 5 to 13 inversions a step, so the black box of section 10.2.2 tried few values
        of β. Section 8.1 starts β from the largest singular value.
      nearest: β falls 100 times at most
      others:
        - {name: 10 times, changes: [{<<: *full_space, method: {solver: {max_beta_fall: 10}}}]}
        - {name: "1,000 times", changes: [{<<: *full_space, method: {solver: {max_beta_fall: 1000}}}]}
        - {name: no bound, released: true, changes: [{<<: *full_space, method: {solver: {max_beta_fall: null}}}]}

    convergence:
      question: What ends full-space GCV
      passage: >-
        Section 8.2.1 names the gradient test 7.24, with no tolerance. Sections 8.2.2 and 8.2.3, and Haber and Oldenburg
        (2000), print 0.001 on the change in the model.
      nearest: the change in the model
      others:
        - name: the gradient
          released: true
          changes:
            - experiments: [interface_near, interface_wrong_background, interface_far_start, mt_5_percent, mt_half_percent]
              methods: [Full-space+GCV]
              method: {solver: {converge_on: gradient}}

    cgls_stop:
      question: Which minimum of GCV stops CGLS and LSQR
      passage: Section 4.6 asks for the number of iterations that minimizes the function, and not how far to look.
      nearest: the first dip
      others:
        - name: the least
          changes:
            - experiments:
                [proportional_noise, mixed_noise, correlated_noise, partly_correlated_noise, gravity2d, interface_imaging, gravity3d,
                 borehole, interface_near, interface_wrong_background, interface_far_start, mt_5_percent, mt_half_percent]
              methods: [GCV-S, CGLS+GCV, LSQR+GCV, H-LSQR, Hybrid+GCV, Secant+GCV+Hybrid]
              method: {rule: {search: global}}

    hybrid_subspace:
      question: The size of the hybrid's subspace in the thesis
      passage: >-
        Section 5.1 offers 1.2 times LSQR's stop and the Ritz stop, and the tables do not say which they used. It
        reorthogonalizes the subspace, and does not say so of the LSQR that it follows.
      nearest: 1.2 times the stop of plain LSQR
      others:
        - name: orthogonal LSQR
          released: true
          changes:
            - {experiments: [gravity2d, borehole], methods: [H-LSQR], method: {solver: {margin_from: orthogonal}}}
            - experiments: [interface_near, interface_wrong_background, interface_far_start, mt_5_percent, mt_half_percent]
              methods: [Hybrid+GCV, Secant+GCV+Hybrid]
              method: {solver: {inner: {margin_from: orthogonal}}}
        - name: the Ritz stop
          changes:
            - {experiments: [gravity2d], methods: [H-LSQR], method: {solver: {stop: ritz}}}
            - {experiments: [borehole], methods: [H-LSQR], method: {solver: &ritz {stop: ritz, factorization: gram}}}
            - experiments: [interface_near, interface_wrong_background, interface_far_start]
              methods: [Hybrid+GCV]
              method: {solver: {inner: *ritz}}
            - experiments: [mt_5_percent, mt_half_percent]  # this subspace is nearly the full space, and is searched like it
              methods: [Hybrid+GCV, Secant+GCV+Hybrid]
              method: {solver: {inner: {stop: ritz}, max_beta_fall: 100}, rule: {search: first}}

    krylov_trace:
      question: The trace in I-KRY's GCV
      passage: Section 5.4.2 prints eq. 5.18, but describes a β near 0 in the first restarts, which a trace over all N data gives.
      nearest: all the data
      others:
        - name: eq. 5.18
          released: true
          changes: [{experiments: &with_hybrids [gravity2d, borehole], methods: [I-KRY], method: {solver: {trace: projected}}}]

    gradient_stop:
      question: What stops I-GRAD
      passage: Section 5.4.2 gives it the GCV of I-KRY, and no stop of its own. Table 6.18's flops are those of four updates.
      nearest: GCV, within four updates
      others:
        - name: GCV alone
          released: true
          changes: [{experiments: *with_hybrids, methods: [I-GRAD], method: {solver: {max_iterations: null}}}]

    gradient_count:
      question: The size of the gradient subspace
      passage: Section 4.4 leaves k to the user, and Tables 6.5-6.7 do not give it.
      nearest: 32 vectors
      others:
        - {name: 16 vectors, released: true, changes: [{experiments: [gravity2d], methods: [Gradients+GCV], method: {solver: {vectors: 16}}}]}

    white_share:
      question: The white noise in Table 6.4's row 0.01N+0.1C
      passage: Its label makes the white part a tenth of the correlated part, and its printed norms 0.73 of it.
      nearest: the norms
      others:
        - {name: the label, released: true, changes: [{experiments: [partly_correlated_noise], noise: {white_scale: 1}}]}

    gravity_setup:
      question: The Laplacian of 1-D gravity, and the depth of 2-D gravity
      passage: >-
        Section 2.3 keeps ∇² to interior points, but section 6.1.4 calls it only singular. Section 6.1.2 gives no depth;
        36.5 m has its condition number.
      nearest: interior rows, and 36.5 m
      selected_by: inputs
      others:
        - name: graph Laplacian, 60 m
          released: true
          changes:
            - {experiments: *gravity1d, problem: {laplacian: graph}}
            - {experiments: [gravity2d], problem: {depth: 60}}

    interface_weighting:
      question: The unit of length in the interface's I − 0.01∇²
      passage: >-
        Section 10.1 gives no unit; the unit square has its true model norms. In cells W is nearly the identity, which
        Haber and Oldenburg (2000) write in their section 7.
      nearest: the side of the map
      selected_by: inputs
      others:
        - name: a cell
          released: true
          changes:
            - experiments: [interface_imaging, interface_near, interface_wrong_background, interface_far_start, interface_first_iteration, interface_inversion]
              problem: {laplacian: cells}

    mt_weighting:
      question: Whether MT's 0.001 I − ∇² is W or WᵀW
      passage: Section 10.2.1 calls it the weighting, but only WᵀW has the printed true model norm.
      nearest: WᵀW
      selected_by: inputs
      others:
        - name: W
          released: true
          changes: [{experiments: [mt_5_percent, mt_half_percent, mt_near_start, mt_first_iteration, mt_inversion], problem: {operator: W}}]

    near_start:
      question: The near start of Table 10.7
      passage: >-
        Section 10.2.1 pictures it, and prints how near its sensitivities are. Section 10.3 wants the reference to equal
        the start, and the table's small model norms suggest that it did.
      nearest: as near as printed, with the half-space as reference
      others:
        - {name: also the reference, changes: [{experiments: [mt_near_start], method: {reference: near}}]}
        - {name: smoother, released: true, changes: [{experiments: [mt_near_start], problem: {near_distance: 1}}]}

    two_stage_end:
      question: Where the two-stage method ends on the fault, as it does not stay on target
      passage: >-
        Section 7.4.2 gives no stop. Its Figure 7.3 shows four steps, and its Table 7.1 three. Each reading takes the last
        model that meets the target.
      nearest: after 30 steps
      others:
        - {name: after four steps, changes: [{experiments: [fault], methods: [TSM], method: {solver: {max_iterations: 4}}}]}
        - {name: after three steps, changes: [{experiments: [fault], methods: [TSM], method: {solver: {max_iterations: 3}}}]}

    crosswell_laplacian:
      question: The boundary of the cross-well Laplacian
      passage: Hammerquist (2012), section 4.1.1, takes it from a textbook's code of 2005, which we do not have. Periodic is a guess.
      nearest: periodic
      others:
        - name: no flux
          released: true
          changes:
            - experiments: [crosswell, crosswell_histograms]
              methods: [chi2 L=Laplacian, discrepancy L=Laplacian, L=Laplacian]
              method: {weighting: laplacian}
