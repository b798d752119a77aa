"""Requests that wait for their turn, where one organisation's flood neither delays nor shuts out another's."""

from collections import Counter, deque
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class FairQueue(Generic[T]):
    """Room is reserved before a request is added, and released once it is answered."""

    def __init__(self, bytes_for_each: int) -> None:
        self._bytes_for_each = bytes_for_each
        self._held: Counter[Hashable] = Counter()
        self._lines: dict[Hashable, deque[tuple[T, int]]] = {}

    def __bool__(self) -> bool:
        return bool(self._lines)

    def reserve(self, owner: Hashable, size: int) -> bool:
        """Others' requests count by half against an owner's room, so no one owner can fill it for the rest."""
        others = self._held.total() - self._held[owner]
        if self._held[owner] + size > self._bytes_for_each - others / 2:
            return False
        self._held[owner] += size
        return True

    def release(self, owner: Hashable, size: int) -> None:
        self._held[owner] -= size
        if not self._held[owner]:
            del self._held[owner]

    def add(self, owner: Hashable, item: T, size: int) -> None:
        self._lines.setdefault(owner, deque()).append((item, size))

    def take(self, size: int) -> list[T]:
        """One from each owner in turn, until they come to `size`."""
        taken = []
        while self._lines and size > 0:
            owner = next(iter(self._lines))
            line = self._lines.pop(owner)
            item, item_size = line.popleft()
            taken.append(item)
            size -= item_size
            if line:
                self._lines[owner] = line
        return taken
