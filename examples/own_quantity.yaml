# integrals run --config examples/own_quantity.yaml
results: results-own-quantity
analysis: {claims: false}
studies:
  potential:
    quantity: "own_quantity.py:exact"
    axes:
      zeta: {log: [0.1, 50], points: 28}
      distance: {log: [1e-8, 100], points: 81}
    methods:
      - textbook: {function: "own_quantity.py:textbook"}
      - mended: {function: "own_quantity.py:mended"}
    limits: {mended: {scaled_error: 1e-14}}
