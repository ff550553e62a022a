"""Caching what a forked child cannot use: threads, connections, and the clients that hold them."""

import os
import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

Factory = TypeVar("Factory", bound=Callable[..., Any])

# Seismic DMS may lend a token for each of thousands of datasets, and each token has a client with open connections.
MOST_KEPT = 8


class _Cache:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.made: dict[Hashable, Any] = {}


def per_process(factory: Factory) -> Factory:
    """Call a function once in each process for each set of arguments, which may be dictionaries of texts.

    Only the results that were used last are kept. Another client is closed; a request that this ends is retried.
    """
    cache = _Cache()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=cache.reset)

    @wraps(factory)
    def cached(*arguments: Any) -> Any:
        key = tuple(frozenset(argument.items()) if isinstance(argument, dict) else argument for argument in arguments)
        with cache.lock:
            made = cache.made.pop(key) if key in cache.made else factory(*arguments)
            cache.made[key] = made
            if len(cache.made) > MOST_KEPT:
                oldest = cache.made.pop(next(iter(cache.made)))
                if hasattr(oldest, "close"):
                    oldest.close()
            return made

    return cast(Factory, cached)
