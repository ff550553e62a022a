"""Seeded choices that remember which habits they gave a delivery."""

import random

import numpy as np


class Dice:
    """The one source of chance for a delivery.

    Attributes:
        arrays: For whole columns of random numbers.
        habits: The choices worth reporting, in words.
    """

    def __init__(self, seed):
        self._random = random.Random(seed)
        self.arrays = np.random.default_rng(seed)
        self.habits = []

    def chance(self, probability):
        """True with this probability."""
        return self._random.random() < probability

    def between(self, low, high):
        """A whole number, which may be either end."""
        return self._random.randint(low, high)

    def uniform(self, low, high):
        """A real number."""
        return self._random.uniform(low, high)

    def one_of(self, choices):
        """One item of a sequence, or one key of a table whose values are weights."""
        weights = list(choices.values()) if isinstance(choices, dict) else None
        return self._random.choices(list(choices), weights)[0]

    def some_of(self, choices, most):
        """Up to `most` different items, in any order."""
        return self._random.sample(list(choices), self.between(0, min(most, len(choices))))

    def note(self, habit):
        """Record a habit."""
        self.habits.append(habit)

    def habit(self, topic, choices):
        """Choose as `one_of` does, and record the choice."""
        choice = self.one_of(choices)
        self.note(f"{topic} {name_of(choice)}")
        return choice

    def has_habit(self, habit, probability):
        """Whether the delivery has this habit, which is then recorded."""
        has_it = self.chance(probability)
        if has_it:
            self.note(habit)
        return has_it


def name_of(choice):
    """A row of a table in words: a function or record by its name, and anything else as it prints."""
    if callable(choice):
        return choice.__name__.strip("_").replace("_", " ")
    return str(getattr(choice, "name", choice))
