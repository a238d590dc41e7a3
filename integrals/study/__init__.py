"""What is to be mapped: the config, its studies and their grids."""
