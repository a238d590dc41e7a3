"""Every quantity that a study can name."""

from integrals.core.quantity import Quantity
from integrals.gaussian.boys_quantity import Boys
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.quantity import GaussianBlocks
from integrals.gaussian.rys_quantity import Rys
from integrals.hydrogenic import quantity as hydrogenic
from integrals.slater.quantity import SlaterBlock, SlaterOverlap

QUANTITIES: dict[str, Quantity] = {
    quantity.name: quantity
    for quantity in (
        SlaterOverlap(),
        SlaterBlock(),
        *map(GaussianBlocks, OPERATORS.values()),
        Boys(),
        Rys(),
        hydrogenic.Radial(),
        hydrogenic.Norm(),
        hydrogenic.Orthogonality(),
        hydrogenic.L2Error(),
        hydrogenic.Energy(),
        hydrogenic.TwoCentreOverlap(),
    )
}
