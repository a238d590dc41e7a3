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

  erfc_at_long_range:
    title: libcint's erfc is 0.6% off at 12 bohr, where 1/r − erf cancels
    quantity: gaussian_repulsion
    cases: [s-s-s-s, p-s-p-s]
    geometry: [[0, 0, 0], [0, 0, 0], [0, 0, 1], [0, 0, 1]]
    axes: {exponent_a: 1, exponent_ratio: 1, omega: [-0.5, 0.5], distance: {linear: [1, 12], points: 12}}
    methods: &both [stable, libcint]

  point_charge:
    title: second derivatives, as one shell tightens into a point charge
    quantity: gaussian_repulsion_2c
    derivative: 2
    cases: [s-s]
    geometry: [[0, 0, 0], [0, 0, 1]]
    axes: {exponent_a: {log: [1, 1e16], points: 17}, exponent_b: 0.5, distance: 1.5}
    methods: *both

  kinetic_gradient:
    quantity: gaussian_kinetic
    derivative: 1
    cases: &pairs [s-s, p-d, d-f-spherical]
    axes: &exponents
      exponent_a: [0.05, 1, 30, 1e4]
      exponent_b: [0.05, 1, 10]
      distance: [0.5, 1.5]
    methods: *both

  attenuated_nuclear:
    quantity: gaussian_nuclear
    cases: *pairs
    axes: {exponent_a: [0.05, 1, 30], exponent_b: 1, distance: [0.5, 1.5], omega: [-1.1, -0.3, 0.3, 1.1]}
    methods: *both

  multipoles:
    quantity: gaussian_multipole
    cases: [p-d-order2, p-d-order3, p-d-order4]
    axes: *exponents
    methods: *both

  momentum:
    quantity: gaussian_momentum
    cases: *pairs
    axes: *exponents
    methods: *both

  angular_momentum:
    quantity: gaussian_angular_momentum
    cases: *pairs
    axes: *exponents
    methods: *both

  density_fitting:
    title: water in cc-pVDZ, fitted with cc-pVDZ-RIFIT
    quantity: gaussian_repulsion_3c
    molecule: water.xyz
    basis: cc-pVDZ
    auxiliary_basis: cc-pVDZ-RIFIT
    sample: 200
    methods: *both

  high_l:
    title: auxiliary shells up to l = 8
    quantity: gaussian_repulsion_2c
    spherical: true
    cases: [i-i, k-p, l-l]
    axes: {exponent_a: [0.3, 3], exponent_b: 1, distance: [0.5, 2, 8]}
    methods: *both
    search: 0

  rys_roots:
    title: each root and weight on its own scale
    quantity: rys
    cases: [n1, n3, n5, n6, n9, n13]
    axes:
      t: {log: [1e-8, 1e3], points: 23, include: [0, 15, 20, 40, 50, 60, 80]}
    methods: *both
