"""A user's own quantity: an mpmath function that serves as the reference, and whose parameters are the axes."""
