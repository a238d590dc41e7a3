"""Looks up chemical elements by symbol, name or atomic number."""

from contextlib import suppress

HEAVIEST = 118
# Older basis libraries still have the provisional symbols.
_PROVISIONAL = dict(zip(["uun", "uuu", "uub", "uut", "uuq", "uup", "uuh", "uus", "uuo"], range(110, 119), strict=True))
_OTHER_NAMES = {"aluminum": 13, "aluminium": 13, "phosphorous": 15, "sulphur": 16, "cesium": 55, "caesium": 55}


def find(text: str, names: bool = False) -> int | None:
    """Return the atomic number for a symbol or a number, or None. With `names`, full names are accepted too."""
    from basis_set_exchange import lut

    number = int(text) if text.isascii() and text.isdecimal() and len(text) < 4 else _PROVISIONAL.get(text.lower(), 0)
    with suppress(KeyError):
        number = number or lut.element_Z_from_sym(text)
    with suppress(KeyError):
        number = number or (names and (_OTHER_NAMES.get(text.lower()) or lut.element_Z_from_name(text)))
    return number if 1 <= number <= HEAVIEST else None


def atomic_number(element: str) -> int:
    if (number := find(element)) is None:
        raise ValueError(f"unknown element {element!r}; give a symbol such as 'Fe', or an atomic number")
    return number


def symbol(number: int) -> str:
    from basis_set_exchange import lut

    return lut.element_sym_from_Z(number, normalize=True)


def name(number: int) -> str:
    from basis_set_exchange import lut

    return lut.element_name_from_Z(number)
