"""What the audit needs to know about Gaussian integrals."""
