"""Every built-in quantity, by the name under which a study asks for it."""

from integrals.core.quantity import Quantity, Variant
from integrals.gaussian.boys_quantity import BOYS
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.quantity import quantity_of
from integrals.gaussian.rys_quantity import RYS
from integrals.hydrogenic.quantity import HYDROGENIC
from integrals.slater.quantity import SLATER_BLOCK, SLATER_OVERLAP

_GAUSSIAN = [quantity_of(operator, Variant()) for operator in OPERATORS.values()]
QUANTITIES: dict[str, Quantity] = {
    quantity.name: quantity for quantity in (SLATER_OVERLAP, SLATER_BLOCK, *_GAUSSIAN, BOYS, RYS, *HYDROGENIC)
}
# The config keys of all families. A study may have only those of its own quantity.
CASE_KEYS = list({key: None for quantity in QUANTITIES.values() for key in quantity.cases.keys.model_fields})
