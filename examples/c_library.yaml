# Build libboys.so first, as boys.c says. Then: integrals run --config examples/c_library.yaml
results: results-c-library
analysis: {claims: false}
studies:
  my_boys:
    quantity: boys
    axes:
      t: {log: [1e-3, 1e4], points: 57, include: [0]}
      m: [0, 1, 2, 4, 8, 12, 16]
    methods:
      - stable
      - mine: {library: "libboys.so:my_boys"}
    limits: {mine: {rel_error: 1e-13}}
