"""The peers have no wheels for some systems. A test that uses one is skipped there."""

import importlib
import importlib.util
import sys

import pytest


def is_installed(package):
    # We load MOPAC's library by the name that it has on Linux.
    return bool(importlib.util.find_spec(package)) and (package != "mopactools" or sys.platform == "linux")


def _reason(package):
    return f"needs the peer {package}, which is not installed or does not run here"


def needs(package):
    return pytest.mark.skipif(not is_installed(package), reason=_reason(package))


def require(package):
    if not is_installed(package):
        pytest.skip(_reason(package), allow_module_level=True)


class Module:
    """Imported at its first use, so that the other tests of a file still run."""

    def __init__(self, name):
        self._name = name

    def __getattr__(self, attribute):
        # pytest looks at every name of a test file.
        if attribute.startswith(("_", "pytest")):
            raise AttributeError(attribute)
        require(self._name.partition(".")[0])
        return getattr(importlib.import_module(self._name), attribute)


gto, scf, molden = Module("pyscf.gto"), Module("pyscf.scf"), Module("pyscf.tools.molden")
incore, parse_nwchem = Module("pyscf.df.incore"), Module("pyscf.gto.basis.parse_nwchem")
mopac_api = Module("mopactools.api")
