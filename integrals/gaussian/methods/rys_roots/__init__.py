"""Ways to the roots and weights of Rys quadrature. Each returns (points, 2, n), the roots first."""
