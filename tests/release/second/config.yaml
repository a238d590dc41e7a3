# One study for each way in which cases are built. keys.json has the reference keys that 2452205 gave them.
studies:
  slater:
    quantity: slater_overlap
    cases: [1s-1s-sigma, 2p-3d-pi]
    axes: {zeta_a: 1.5, zeta_difference: {log: [1e-9, 1], points: 4, include: [0]}, distance: [1, 3]}
    methods: [stable]
  slater_block:
    quantity: slater_block
    cases: [2p-3d]
    geometry: [[0, 0, 0], [1, 2, 2]]
    axes: {zeta_a: 1, zeta_ratio: 2, distance: [1, 3]}
    methods: [stable]
  slater_bonds:
    {quantity: slater_overlap, molecule: ../project/water.xyz, slater_exponents: {O: {2p: 2}, H: {1s: 1}}, methods: [stable]}
  slater_matrix:
    {quantity: slater_block, molecule: ../project/water.xyz, slater_exponents: {O: {2p: 2}, H: {1s: 1}}, methods: [stable]}
  boys: {quantity: boys, axes: {m: [0, 3], t: {linear: [0, 40], points: 5}}, methods: [stable]}
  rys: {quantity: rys, axes: {t: [1, 30]}, methods: [stable]}
  overlap:
    quantity: gaussian_overlap
    cases: [p-d, p-d-cartesian]
    spherical: true
    scale: cartesian
    axes: {exponent_a: 1, exponent_ratio: [1, 1e4], distance: 1, shift: 100}
    methods: [stable]
  kinetic: {quantity: gaussian_kinetic, basis: STO-3G, cases: [O.2p-H.1s], derivative: 2, axes: {distance: 1}, methods: [stable]}
  multipole:
    {quantity: gaussian_multipole, cases: [s-p, p-p-order4], order: 2, axes: {exponent_a: 1, exponent_b: 2, distance: 1},
     methods: [stable]}
  momentum: {quantity: gaussian_momentum, molecule: ../project/water.xyz, basis: 6-31G, methods: [stable]}
  angular_momentum: {quantity: gaussian_angular_momentum, molecule: ../project/water.xyz, basis: STO-3G, methods: [stable]}
  dipole: {quantity: gaussian_dipole, molecule: ../project/water.xyz, basis: {O: 6-31G*, H: STO-3G}, spherical: false, methods: [stable]}
  each_nucleus: {quantity: gaussian_nuclear, molecule: ../project/water.xyz, basis: STO-3G, derivative: 1, methods: [stable]}
  all_nuclei:
    {quantity: gaussian_nuclear, molecule: ../project/water.xyz, units: bohr, frame: 1, basis: STO-3G, nuclei: sum, methods: [stable]}
  two_centres:
    {quantity: gaussian_repulsion_2c, cases: [d-f], axes: {exponent_a: 1, exponent_b: 2, distance: 1, omega: [-0.4, 0.4]},
     methods: [stable]}
  three_centres:
    {quantity: gaussian_repulsion_3c, molecule: ../project/water.xyz, basis: cc-pVDZ, auxiliary_basis: cc-pVDZ-RIFIT, sample: 20,
     seed: 3, methods: [stable]}
  repulsion: {quantity: gaussian_repulsion, molecule: ../project/water.xyz, basis: STO-3G, sample: all, axes: {omega: -0.2}, methods: [stable]}
  radial: {quantity: hydrogenic_radial, cases: [2s], axes: {radius: [0, 1]}, methods: [trapezoid]}
  norm: {quantity: hydrogenic_norm, cases: [2s, 3d], methods: [trapezoid]}
  l2_error: {quantity: hydrogenic_l2_error, cases: [2p], axes: {charge: 3}, methods: [trapezoid]}
  energy: {quantity: hydrogenic_energy, cases: [1s], methods: [trapezoid]}
  orthogonality: {quantity: hydrogenic_orthogonality, cases: [1s-2s], axes: {charge_b: 2}, methods: [trapezoid]}
  hydrogenic_overlap: {quantity: hydrogenic_overlap, cases: [1s-2p-sigma], axes: {distance: [1, 2]}, methods: [trapezoid]}
