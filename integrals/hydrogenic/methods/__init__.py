"""Rules that expand a hydrogenic orbital in Gaussians, and the properties of the expansions that studies measure."""
