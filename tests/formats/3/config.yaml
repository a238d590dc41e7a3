analysis: {claims: false, search: 0}
studies:
  s:
    quantity: gaussian_nuclear
    derivative: 2
    cases: [s-s]
    geometry: [[0, 0, 0], [0, 0, 0], [0, 0, 1]]
    axes: {exponent_a: [1, 1e7], exponent_b: 1e7, distance: 3}
    methods: [stable, hermite]
