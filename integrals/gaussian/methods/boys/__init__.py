"""Ways to compute F_m(T). Each takes an integer m and a flat array t."""
