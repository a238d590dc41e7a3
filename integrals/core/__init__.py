"""Code that all integral families share: shells, argument checks, quantities and methods, precision and files."""
