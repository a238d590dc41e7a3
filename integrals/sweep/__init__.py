"""From a config file to error maps."""
