# Compiled by Cython.
"""The rows of `replay`'s CSV as text. Python's own formatting would take longer than the filter."""

from math import isnan, pi

from attitude_fusion.estimation.estimate_block import EstimateBlock
from attitude_fusion.estimation.yaw_reference import rank_of
from attitude_fusion.kernel.integers import Integers

_COMMA, _POINT, _MINUS, _NOUGHT, _NEWLINE = 44, 46, 45, 48, 10
_LONGEST_NUMBER = 24  # characters, with its sign, point and comma


class Text:
    def __init__(self, numbers: int) -> None:
        self.characters: bytearray = bytearray(_LONGEST_NUMBER * numbers)
        self.length = 0

    def add_number(self, value: float, decimals: int) -> None:
        scaled = value
        for _ in range(decimals):
            scaled *= 10.0
        if not abs(scaled) < 1e18:
            word: bytes = b"nan," if isnan(value) else f"{value:.6g},".encode()
            for place in range(len(word)):
                self.characters[self.length + place] = word[place]
            self.length += len(word)
        else:
            self.add_integer(int(scaled + (0.5 if scaled > 0.0 else -0.5)), decimals)

    def add_integer(self, value: int, decimals: int) -> None:
        """With a point before its last `decimals` digits, and a comma after it."""
        characters = self.characters
        if value < 0:
            characters[self.length], value = _MINUS, -value
            self.length += 1
        digits: int = 1
        rest: int = value // 10
        while rest or digits <= decimals:
            digits, rest = digits + 1, rest // 10
        place: int = self.length + digits + (decimals > 0)
        characters[place], self.length = _COMMA, place + 1
        for digit in range(digits):
            if digit == decimals > 0:
                place -= 1
                characters[place] = _POINT
            place -= 1
            characters[place], value = _NOUGHT + value % 10, value // 10

    def end_line(self) -> None:
        self.characters[self.length - 1] = _NEWLINE


def csv_rows(block: EstimateBlock) -> bytearray:
    angles, motions, text = block.angles(), block.motions(), Text(20 * block.stamps.count)
    ranks = Integers([rank_of(solution.heading) for solution in block.solutions])
    for row in range(angles.rows):
        rank = ranks.at(block.owners.at(row))
        w, x, y, z = block.rotation(row)
        text.add_integer(block.stamps.at(row), 9)
        text.add_number(w, 8)
        text.add_number(x, 8)
        text.add_number(y, 8)
        text.add_number(z, 8)
        for column in range(6):
            text.add_number(angles.at(row, column) * (180.0 / pi), 4)
        text.add_integer(rank, 0)
        for column in range(8):
            text.add_number(motions.at(row, column), 4 if column < 6 else 9)
        text.end_line()
    return text.characters[: text.length]
