"""What every family shares: shells, argument checks, the types of quantities and methods, precision, kernels."""
