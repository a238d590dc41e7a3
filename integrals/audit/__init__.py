"""The audit: its plan, the explanation of what it finds, and the same checks for use from pytest."""
