"""Redraws the four figures of da Costa and Micha, which show each orbital beside its expansion in six Gaussians."""

from pathlib import Path

import matplotlib
import numpy as np
from gmpy2 import mpq
from matplotlib.figure import Figure

from integrals.claims.da_costa import P_HARMONIC, six_gaussians
from integrals.hydrogenic.reference.orbital import Orbital
from integrals.report.figures import STYLE, save

_PLOTS = (("1s", 1, 0, 6), ("2s", 2, 0, 12), ("2p", 2, 1, 14), ("Cartesian 2p", 2, 1, 14))


def draw_six_gaussians(folder: Path) -> None:
    """Write the four figures of orbitals and their Gaussian expansions into `folder`, as PDF and PNG."""
    for number, ((name, n, l, reach), expansion) in enumerate(
        zip(_PLOTS, six_gaussians(normalize=True), strict=True), 1
    ):
        radii = np.linspace(1e-6, reach, 240)
        exact = np.array([float(Orbital(n, l, mpq(1)).radial(mpq(radius), 64)[0]) for radius in radii])
        # Figure 4 shows the factor that multiplies x, y or z.
        factor = P_HARMONIC / radii if expansion.power else 1
        with matplotlib.rc_context(STYLE):
            figure = Figure((4.2, 2.8))
            figure.subplots_adjust(0.15, 0.15, 0.97, 0.9)
            panel = figure.add_subplot(
                xlabel="ρ / bohr", ylabel="√(3/4π) R / ρ" if expansion.power else "R", xlim=(0, reach)
            )
            panel.plot(radii, exact * factor, color="#444444", label="exact")
            panel.plot(radii, expansion.radial(radii) * factor, "--", color="#d55e00", label="6 Gaussians")
            panel.set_title(f"Figure {number}: {name}", fontsize=8)
            panel.legend(frameon=False)
            for suffix in ("pdf", "png"):
                save(figure, folder / f"figure_{number}.{suffix}")
