"""Describes a method's map of errors in sentences."""
