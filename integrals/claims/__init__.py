"""The statements of the four sources, tested."""
