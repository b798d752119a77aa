"""A queue of requests in which one organisation's flood neither delays nor shuts out another's."""

from collections import Counter, deque
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class FairQueue(Generic[T]):
    """A round-robin queue with a byte limit for each key, which is usually an organisation's id.

    Space is reserved before a request is added, and released once it is answered.
    """

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._reserved: Counter[Hashable] = Counter()
        self._queues: dict[Hashable, deque[tuple[T, int]]] = {}
        self.queued_bytes = 0

    def __bool__(self) -> bool:
        return bool(self._queues)

    def reserve(self, key: Hashable, size: int) -> bool:
        """Reserve `size` bytes, and return whether there was room.

        Other keys' bytes count by half against the limit, so that no one key can fill the queue for the rest.
        """
        others = self._reserved.total() - self._reserved[key]
        if self._reserved[key] + size > self._max_bytes - others / 2:
            return False
        self._reserved[key] += size
        return True

    def release(self, key: Hashable, size: int) -> None:
        self._reserved[key] -= size
        if not self._reserved[key]:
            del self._reserved[key]

    def add(self, key: Hashable, item: T, size: int) -> None:
        self._queues.setdefault(key, deque()).append((item, size))
        self.queued_bytes += size

    def take(self, size: int) -> list[T]:
        """Remove and return one item from each key in turn, until their sizes add up to `size`."""
        taken = []
        while self._queues and size > 0:
            key = next(iter(self._queues))
            queue = self._queues.pop(key)
            item, item_size = queue.popleft()
            taken.append(item)
            size -= item_size
            self.queued_bytes -= item_size
            if queue:
                self._queues[key] = queue
        return taken
