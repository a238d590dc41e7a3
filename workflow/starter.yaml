# `integrals run` maps these studies into results/, and `integrals list` shows what else can be mapped.
# Paths are relative to this file.

studies:
  near_equal:
    quantity: slater_overlap
    cases: [1s-1s-sigma, 2p-3d-pi]
    axes:                       # a number, a list or a range; each list or range is a dimension
      zeta_a: 1.5
      zeta_difference: {log: [1e-14, 1], points: 29, include: [0]}
      distance: {linear: [0.5, 12], points: 24}
    methods:
      - stable
      - mulliken
      - grodzicki_recurrence
      - grodzicki_series: {terms: [5, 15]}
      # Your own code, which the run executes:
      # - mine: {function: "mine.py:overlap"}
    limits: {stable: {scaled_error: 5e-14}}
