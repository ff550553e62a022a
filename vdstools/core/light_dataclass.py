"""A dataclass that is quick to define, for the values that one stage hands to the next."""

from dataclasses import dataclass
from typing import TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


@dataclass_transform(eq_default=False, frozen_default=True, kw_only_default=True)
def light_dataclass(cls: Class) -> Class:
    """Make a class immutable and built by keyword. It is neither compared nor printed by its fields.

    Python compiles each method of a dataclass whenever the module loads, which for all of ours takes longer than
    a small file takes to convert. Leaving those methods out halves that.
    """
    dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)
    return cls
