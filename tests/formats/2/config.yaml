# map.nc is that of `water`; the baselines are named after their studies.
analysis: {claims: false}
studies:
  water:
    quantity: gaussian_overlap
    molecule: ../../../examples/water.xyz
    basis: sto-3g
    cases: [O1.2p-H2.1s]
    methods: [hermite]
  thinned:
    quantity: boys
    axes: {m: 12, t: {log: [1, 1e4], points: 4100}}
    methods: [asymptotic, erf_upward]
