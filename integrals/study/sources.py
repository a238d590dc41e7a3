"""Hashes the package's own source files on which each kind of result depends, so that an edit makes it stale.

Each hash names the files that it leaves out, so that a new or forgotten file makes a result stale rather than wrong.
"""

from integrals.core import files

_FAMILIES = ("slater", "gaussian", "hydrogenic")
_AFTER_THE_MAP = ("claims", "analysis", "regression", "report", "audit", "cli", "__main__.py")


def of_references() -> str:
    methods = (f"{family}/methods" for family in _FAMILIES)
    own = files.source_hash(
        "*.py", without=(*methods, "core/compiled.py", "core/kernel_cache.py", "external", *_AFTER_THE_MAP)
    )
    return files.digest(own, *map(files.version_of, ("mpmath", "gmpy2", "numpy", "llvmlite")))


def of_maps(families: tuple[str, ...]) -> str:
    others = (f"{family}/methods" for family in _FAMILIES if family not in families)
    return files.source_hash("*.py", without=(*others, *_AFTER_THE_MAP))


def of_analyses() -> str:
    """Hash the source that a map's analysis depends on, beyond the source of the map itself."""
    return files.source_hash("analysis/*.py")


def of_everything() -> str:
    """Hash all source and the libraries' versions, for results that are quick to redo, such as figures
    and the report."""
    libraries = ("numpy", "scipy", "numba", "mpmath", "gmpy2", "matplotlib", "plotly", "jinja2")
    return files.digest(files.source_hash("*.py", "report/templates/*"), *map(files.version_of, libraries))
