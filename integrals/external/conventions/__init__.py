"""How other programs order, normalise and sign their basis functions."""
