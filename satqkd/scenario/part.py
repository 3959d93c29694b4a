"""What the typed values of a system share: any of their numbers may be an array."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from satqkd.arrays import Array


class Part:
    """Base of the values that make up a system."""

    def with_arrays(self, change: Callable[[Array], Array]) -> Self:
        """A copy in which every array, at any depth, has been through `change`."""
        changes: dict[str, Any] = {}
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                changes[name] = change(value)
            elif isinstance(value, Part):
                changes[name] = value.with_arrays(change)
            elif isinstance(value, tuple):
                changes[name] = tuple(part.with_arrays(change) for part in value)
        return type(self)(**(vars(self) | changes)) if changes else self

    def arrays(self) -> list[Array]:
        """Every array, at any depth."""
        found = []

        def noted(array: Array) -> Array:
            found.append(array)
            return array

        self.with_arrays(noted)
        return found
