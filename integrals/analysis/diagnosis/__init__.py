"""How foreign code must be called and read, as its results on ordinary inputs show."""
