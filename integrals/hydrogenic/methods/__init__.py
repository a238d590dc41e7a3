"""Rules that expand an orbital in Gaussians, and what is measured of the expansions."""
