# The matrices of two molecules, shell by shell: integrals run --config examples/molecules.yaml
results: results-molecules
analysis: {claims: false}

studies:
  water_overlap: &water
    quantity: gaussian_overlap
    molecule: water.xyz
    basis: cc-pVDZ
    methods: [stable, hermite]
    limits: {stable: {scaled_error: 1e-13}}
  water_kinetic: {<<: *water, quantity: gaussian_kinetic}
  water_nuclear: {<<: *water, quantity: gaussian_nuclear}
  water_dipole: {<<: *water, quantity: gaussian_dipole}
  water_repulsion: {<<: *water, quantity: gaussian_repulsion, sample: all}

  chromium_overlap: &chromium
    <<: *water
    molecule: chromium_hexacarbonyl.xyz
    basis: def2-SVP
  chromium_kinetic: {<<: *chromium, quantity: gaussian_kinetic, sample: 1000}
  chromium_nuclear: {<<: *chromium, quantity: gaussian_nuclear, sample: 1000}
  chromium_dipole: {<<: *chromium, quantity: gaussian_dipole, sample: 1000}
  chromium_repulsion: {<<: *chromium, quantity: gaussian_repulsion, sample: 200}

  chromium_slater: &slater
    title: the overlap matrix in a valence basis
    quantity: slater_block
    molecule: chromium_hexacarbonyl.xyz
    slater_exponents:           # by Slater's rules
      Cr: {3d: 1.533, 4s: 0.797, 4p: 0.797}
      C: {2s: 1.625, 2p: 1.625}
      O: {2s: 2.275, 2p: 2.275}
    methods: [stable]
    limits: {stable: {scaled_error: 5e-14}}
  chromium_slater_bonds:
    <<: *slater
    title: the σ, π and δ overlaps behind that matrix
    quantity: slater_overlap
    methods: [stable, mulliken, grodzicki]
