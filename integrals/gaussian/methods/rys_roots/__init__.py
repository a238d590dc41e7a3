"""Methods for the n roots and weights of Rys quadrature. Each returns the shape (points, 2, n), with
the roots first."""
