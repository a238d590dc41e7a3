"""Every quantity that a study can name."""

from integrals.gaussian.registry import OPERATORS
from integrals.quantities import hydrogenic
from integrals.quantities.base import Quantity
from integrals.quantities.boys import Boys
from integrals.quantities.gaussian import GaussianBlocks
from integrals.quantities.slater import SlaterBlock, SlaterOverlap

QUANTITIES: dict[str, Quantity] = {
    quantity.name: quantity
    for quantity in (
        SlaterOverlap(),
        SlaterBlock(),
        *map(GaussianBlocks, OPERATORS),
        Boys(),
        hydrogenic.Radial(),
        hydrogenic.Norm(),
        hydrogenic.Orthogonality(),
        hydrogenic.L2Error(),
        hydrogenic.Energy(),
        hydrogenic.TwoCentreOverlap(),
    )
}
