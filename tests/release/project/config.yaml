# results.tar.xz holds what `integrals accept` of 75c33d4 wrote for this folder, less the page and the figures.
# It is never regenerated.
analysis: {claims: false, search: 12}
studies:
  slater:
    quantity: slater_overlap
    cases: [1s-1s-sigma, 2p-3d-pi]
    axes:
      zeta_a: 1.0
      zeta_difference: {log: [1e-9, 1], points: 10, include: [0]}
      distance: {linear: [1, 56], points: 12}
    methods:
      - stable
      - mulliken
      - mine: {function: "mine.py:slater_overlap"}
    limits: {stable: {scaled_error: 5e-14}}
  water:
    quantity: gaussian_overlap
    molecule: water.xyz
    basis: sto-3g
    methods:
      - hermite
      - mine: {function: "mine.py:gaussian_overlap"}
  boys:
    quantity: boys
    axes: {m: [0, 3], t: [0.5, 2, 8, 32]}
    methods:
      - taylor: {terms: [8, 32]}
      - theirs: {table: boys.csv}
