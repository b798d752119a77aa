"""A short, seeded run of what run.py does at length."""

import random
import re

import pytest

from tests.fuzz.targets import TARGETS

TOKENS = (
    b"", b"\n", b",", b";", b" ", b'"', b"-", b".", b":", b"#", b"\0", b"\xff", b"0", b"9" * 12, b"e99",
    b"e-99", b"nan",
)  # fmt: skip
EXTREMES = b"0 -1 1 8 212 516 0.00001 1e-30 1e19 -1e19 1e300 20000 99999999 2147483648 999999999999999 NaN".split()


def mutated(seed, chance):
    data = bytearray(seed)
    for _ in range(chance.randint(1, 4)):
        numbers = [*re.finditer(rb"-?\d[\d.]*", bytes(data))]
        if numbers and chance.random() < 0.6:
            first, last = numbers[int(len(numbers) * chance.random() ** 3)].span()
            extreme = chance.choice(EXTREMES)
            # EDF's fields have a fixed width.
            data[first : max(last, first + len(extreme)) if b"EDF" in seed else last] = extreme.ljust(
                (last - first) * (b"EDF" in seed)
            )
            continue
        at = int(len(data) * chance.random() ** 2)
        data[at : at + chance.choice((0, 1, 1, 4, 40))] = chance.choice((chance.choice(TOKENS), chance.randbytes(1)))
    return bytes(data)


@pytest.mark.parametrize(("name", "runs"), [("files", 300), ("encodings", 3000), ("telemold", 1000)])
def test_damaged_input_is_read_or_refused(name, runs):
    target, seeds = TARGETS[name]
    chance, inputs = random.Random(1), seeds()
    for _ in range(runs):
        target(mutated(chance.choice(inputs), chance))
