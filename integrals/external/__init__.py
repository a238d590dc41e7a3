"""Other people's code and files."""
