"""What is done to one chunk of a study, and where it is stored."""
