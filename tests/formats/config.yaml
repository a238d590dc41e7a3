# Each numbered folder here holds the map, baseline and stored references that one format version made of this study.
analysis: {claims: false}
studies:
  s:
    quantity: slater_overlap
    cases: [1s-1s-sigma]
    axes: {zeta_a: 1, zeta_b: [1, 2], distance: [1.5, 3]}
    methods: [stable, grodzicki_recurrence]
