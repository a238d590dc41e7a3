"""Small integral codes in C that owe nothing to the package, and the share of their mutants that the audit finds."""
