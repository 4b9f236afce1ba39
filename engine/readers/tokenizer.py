"""The fast way through a large table of bare numbers. Anything irregular is left to the careful way."""

import numpy as np
from numpy.typing import NDArray

from engine.support.arrays import Floats
from engine.support.kernel_cache import kernel

_POWERS = np.array([float(10**power) for power in range(64)])
_PIECE_CHARACTERS = 100_000  # at a time, since fresh memory for a whole copy is slow to get
_FULL = 10**17  # one more digit still fits in 64 bits
_NEWLINE, _SPACE, _PLUS, _MINUS, _ZERO, _NINE, _LOWER_E, _UPPER_E = b"\n +-09eE"


def tokenize(block: str, delimiter: str, decimal_mark: str, width: int) -> Floats | None:
    """The block's numbers, (rows, width), or None unless every row is `width` bare numbers.

    Up to 15 digits the result is that of `float`; longer numbers may differ in the last bit or two.
    """
    if not block.isascii():
        return None
    table = np.empty((min(block.count("\n"), (len(block) + 1) // (2 * width)) + 1, width))
    rows = start = 0
    while start < len(block):
        end = block.find("\n", start + _PIECE_CHARACTERS) + 1 or len(block)
        piece = block[start:end] if block[end - 1] == "\n" else block[start:end] + "\n"
        filled = _fill(
            np.frombuffer(piece.encode(), np.uint8), ord(delimiter), ord(decimal_mark), table[rows:]
        )
        if filled < 0:
            return None
        rows, start = rows + filled, end
    return table[:rows]


def warm_up() -> None:
    tokenize("0,1\n", ",", ".", 2)


# These kernels make no arrays. Without `_nrt=False`, numba would count references for every number.
@kernel(_nrt=False)
def _fill(text: NDArray[np.uint8], delimiter: int, decimal_mark: int, table: Floats) -> int:
    """Fills `table` from the text, and gives the number of rows, or -1 if a row is irregular.

    The text ends with a line feed, which stops every inner loop.
    """
    at = row = column = 0
    while at < text.size:
        while _char(text, at) == _SPACE:
            at += 1
        if _char(text, at) == _NEWLINE:
            if column == table.shape[1]:
                row += 1
            elif column:
                return -1
            column = 0
            at += 1
            continue
        if column == table.shape[1] or row == table.shape[0]:
            return -1
        value, at = _number(text, at, decimal_mark)
        if at < 0:
            return -1
        table[row, column] = value
        column += 1
        while _char(text, at) == _SPACE and delimiter != _SPACE:
            at += 1
        if _char(text, at) == delimiter:
            at += 1
        elif _char(text, at) != _NEWLINE:
            return -1
    return row


@kernel(_nrt=False, forceinline=True)
def _char(text: NDArray[np.uint8], at: int) -> int:
    return int(text[np.uint64(at)])  # unsigned, so that it is not tested for being negative


@kernel(_nrt=False, forceinline=True)
def _number(text: NDArray[np.uint8], at: int, decimal_mark: int) -> tuple[float, int]:
    """The number that starts here and the place after it, which is -1 if there is none."""
    sign = -1.0 if _char(text, at) == _MINUS else 1.0
    if _char(text, at) == _MINUS or _char(text, at) == _PLUS:
        at += 1
    mantissa, exponent, first = 0, 0, at
    while _ZERO <= _char(text, at) <= _NINE:
        if mantissa < _FULL:
            mantissa = mantissa * 10 + (_char(text, at) - _ZERO)
        else:
            exponent += 1
        at += 1
    digits = at - first
    if _char(text, at) == decimal_mark:
        at += 1
        while _ZERO <= _char(text, at) <= _NINE:
            if mantissa < _FULL:
                mantissa = mantissa * 10 + (_char(text, at) - _ZERO)
                exponent -= 1
            at += 1
        digits = at - first - 1
    if _char(text, at) == _LOWER_E or _char(text, at) == _UPPER_E:
        direction = -1 if _char(text, at + 1) == _MINUS else 1
        at += 2 if _char(text, at + 1) == _MINUS or _char(text, at + 1) == _PLUS else 1
        first, power = at, 0
        while _ZERO <= _char(text, at) <= _NINE and power < 1000:
            power = power * 10 + (_char(text, at) - _ZERO)
            at += 1
        if at == first or power >= 1000:
            return 0.0, -1
        exponent += direction * power
    if not digits or exponent >= _POWERS.size or exponent < -300:
        return 0.0, -1
    if exponent <= -_POWERS.size:
        return sign * mantissa * 10.0**exponent, at
    return sign * (mantissa / _POWERS[-exponent] if exponent < 0 else mantissa * _POWERS[exponent]), at
