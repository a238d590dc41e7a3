"""Parsing of numbers as Fortran, C and spreadsheets write them."""

import re

_MANTISSA = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_DECIMAL = rf"{_MANTISSA}(?:[edq][-+]?[0-9]+)?"
# Fortran drops the letter when the exponent has three digits.
_BARE_EXPONENT = r"[-+]?(?:[0-9]+\.[0-9]*|\.[0-9]+)[-+][0-9]{3}"
_HEXADECIMAL = r"[-+]?0x(?:[0-9a-f]+\.?[0-9a-f]*|\.[0-9a-f]+)(?:p[-+]?[0-9]+)?"
_SPECIAL = r"[-+]?\.?(?:nan|inf|infinity)"

FINITE = re.compile(rf"(?:{_DECIMAL}|{_BARE_EXPONENT}|{_HEXADECIMAL})\Z", re.IGNORECASE)


def parse_number(text: str, decimal_comma: bool = False) -> float:
    """Parse a number written like 1e-3, 1.0D-03, 1.0-103, 0x1p-3, NaN or Infinity, and return it as a double."""
    plain = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if decimal_comma and "." not in plain:
        plain = plain.replace(",", ".")
    if re.fullmatch(_DECIMAL, plain):
        return float(plain.replace("d", "e").replace("q", "e"))
    if re.fullmatch(_BARE_EXPONENT, plain):
        return float(f"{plain[:-4]}e{plain[-4:]}")
    if re.fullmatch(_SPECIAL, plain):
        return float(plain.replace(".", ""))
    if re.fullmatch(_HEXADECIMAL, plain):
        try:
            return float.fromhex(plain)
        except OverflowError:
            return float("-inf" if plain.startswith("-") else "inf")
    raise ValueError(f"{text.strip()!r} is not a number")


def is_number(word: str) -> bool:
    """Tell whether a word spells a number other than NaN or infinity, with a decimal point or a decimal comma."""
    return bool(FINITE.match(word.replace(",", ".")))
