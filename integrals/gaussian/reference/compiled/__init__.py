"""The compiled route to Gaussian references: McMurchie–Davidson in ball arithmetic, for many blocks at once.

The lanes of the processor's vectors run over the products of primitives, of one block and of the next.
"""
