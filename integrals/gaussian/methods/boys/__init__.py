"""Methods for the Boys function F_m(T). Each takes an integer order m and a flat array t."""
