"""Caching what a forked child cannot use: threads, connections, and the clients that hold them."""

import os
import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

Factory = TypeVar("Factory", bound=Callable[..., Any])


class _Cache:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.made: dict[Hashable, Any] = {}


def per_process(factory: Factory) -> Factory:
    """Call a function once in each process for each set of arguments, which may be dictionaries of texts."""
    cache = _Cache()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=cache.reset)

    @wraps(factory)
    def cached(*arguments: Any) -> Any:
        key = tuple(frozenset(argument.items()) if isinstance(argument, dict) else argument for argument in arguments)
        with cache.lock:
            if key not in cache.made:
                cache.made[key] = factory(*arguments)
            return cache.made[key]

    return cast(Factory, cached)
