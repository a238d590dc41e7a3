"""The instructions that a tape records and the interpreter runs."""

from enum import IntEnum


class Step(IntEnum):
    """The kinds of instruction. An instruction is five numbers: its kind, the register of its result, that of its
    operand, and the start and end of its rows in the tape's list of pairs."""

    # The operand plus the products of the pairs.
    SUM = 0
    # Copies the second register of each pair to the first.
    COPY = 1
    GUESS_OF_INVERSE_ROOT = 2
    WITHIN_ONE = 3
