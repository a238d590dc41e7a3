"""Users' text: numerals, YAML, delimited tables, XYZ files and basis sets."""
