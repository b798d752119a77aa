"""Work that pauses between its steps, so that many patients' can take each step together.

The analyser's code and weights do not fit in a processor's cache. Taking one step for many windows before the next
loads each part once, and is about a third quicker.
"""

from collections.abc import Generator, Sequence
from typing import TypeVar

T = TypeVar("T")
Steps = Generator[None, None, T]
GROUP = 32
"""How many go together. With more, their data pushes the code out of the cache."""


def together(works: Sequence[Steps[T]]) -> list[T]:
    """Run each to its end, a step of each in turn, and return their results in the same order."""
    results: dict[int, T] = {}
    for first in range(0, len(works), GROUP):
        group = range(first, min(first + GROUP, len(works)))
        while unfinished := [index for index in group if index not in results]:
            for index in unfinished:
                try:
                    next(works[index])
                except StopIteration as end:
                    results[index] = end.value
    return [results[index] for index in range(len(works))]


def alone(work: Steps[T]) -> T:
    """Run one to its end, and return its result."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value
