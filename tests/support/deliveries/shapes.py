"""The outlines of a 3D survey, and the orders in which writers go through its bins.

Each function takes the row (inline index) and column (crossline index) of every bin of a rectangle.
"""

import numpy as np


def _fractions(indices):
    return indices / indices.max()


def rectangle(dice, row, column):
    return np.ones(len(row), bool)


def cut_corner(dice, row, column):
    return _fractions(row) + _fractions(column) > dice.uniform(0.3, 0.7)


def ellipse(dice, row, column):
    return np.hypot(_fractions(row) - 0.5, _fractions(column) - 0.5) < 0.53


def diagonal_band(dice, row, column):
    return np.abs(_fractions(row) - _fractions(column)) < dice.uniform(0.25, 0.5)


def ragged_ends(dice, row, column):
    starts, stops = dice.arrays.uniform(0, 0.25, (2, row.max() + 1))
    return (_fractions(column) >= starts[row]) & (_fractions(column) <= 1 - stops[row])


def hole(dice, row, column):
    return np.hypot(_fractions(row) - 0.45, _fractions(column) - 0.6) > dice.uniform(0.15, 0.3)


def scattered_holes(dice, row, column):
    return dice.arrays.random(len(row)) > dice.uniform(0.02, 0.15)


def missing_line(dice, row, column):
    return row != dice.between(2, int(row.max()) - 1)


OUTLINES = {
    rectangle: 45,
    cut_corner: 10,
    ellipse: 10,
    diagonal_band: 8,
    ragged_ends: 12,
    hole: 5,
    scattered_holes: 6,
    missing_line: 4,
}
"""Each says which bins hold data."""


def by_inline(dice, row, column):
    return np.lexsort((column, row))


def by_crossline(dice, row, column):
    return np.lexsort((row, column))


def by_falling_inline(dice, row, column):
    return np.lexsort((column, -row))


def by_inline_with_falling_crosslines(dice, row, column):
    return np.lexsort((-column, row))


def back_and_forth(dice, row, column):
    return np.lexsort((np.where(row % 2, -column, column), row))


def at_random(dice, row, column):
    return dice.arrays.permutation(len(row))


ORDERS = {
    by_inline: 66,
    by_crossline: 16,
    by_falling_inline: 6,
    by_inline_with_falling_crosslines: 6,
    back_and_forth: 4,
    at_random: 2,
}
"""Each gives the bins in file order."""
