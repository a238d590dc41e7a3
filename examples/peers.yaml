# An audit of libcint, libint2 and MOPAC. It needs the `peers` extra:
#   pip install ".[peers]" && integrals run --config examples/peers.yaml
results: results-peers
analysis: {claims: false, search: 48}

studies:
  mopac_slater:
    title: MOPAC changes its formula where the exponents' difference times R is 2, and is weakest just below
    quantity: slater_overlap
    cases: [2p-2p-sigma, 1s-1s-sigma, 3d-3d-pi]
    axes:
      zeta_a: {linear: [1.5, 4], points: 26, include: [2.4999, 2.5001]}
      zeta_b: 1.5
      distance: {linear: [1, 8], points: 15}
    methods: [stable, mopac]

  libcint_boys:
    title: an internal helper of libcint; its error in F₁ at small T does not reach libcint's integrals
    quantity: boys
    axes:
      t: {log: [1e-14, 1e3], points: 35, include: [1.2851416691743762e-12, 12.991698040609469, 33.50904838850329, 117]}
      m: [0, 1, 2, 4, 8, 16, 20, 32]
    methods: [stable, libcint]

  shell_order:
    title: one tight and one diffuse g shell, in both orders
    quantity: gaussian_overlap
    cases: [g-g, d-d]
    geometry: [[1, 0, 0], [0, 0, 0]]
    axes:
      exponent_a: [0.01, 1, 100, 1e4]
      exponent_b: [0.01, 1, 100, 1e4]
      distance: 1
    methods: &all [stable, libcint, libint2]

  table_edge:
    title: at exponent 1 the Boys argument is exactly 117, where the table of libint2 ends
    quantity: gaussian_repulsion
    cases: [s-s-s-s]
    geometry: [[0, 0, 0], [0, 0, 0], [9, 6, 0], [9, 6, 0]]
    axes:
      exponent_a: [0.5, 0.9, 0.99, 1, 1.01, 1.1, 2]
      exponent_ratio: 1
      distance: 1
    methods: *all

  screening:
    title: blocks that the libraries drop, some of them large
    quantity: gaussian_repulsion
    cases: [s-s-s-s, d-d-d-d, g-g-g-g]
    geometry: [[0, 0, 0], [0, 0, 1], [0, 0, 0], [0, 0, 1]]
    axes: {exponent_a: 0.2, exponent_ratio: 1, distance: [5, 10, 30]}
    methods: [libcint, libint2]
    search: 0
