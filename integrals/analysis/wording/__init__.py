"""What a map shows, in sentences."""
