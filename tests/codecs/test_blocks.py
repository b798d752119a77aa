"""A stored block gives its samples back, whichever differences its kind of signal is packed as."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.codecs import blocks
from devices.codecs.signal import Channel

SAMPLES = st.lists(st.integers(-(2**31), 2**31 - 1) | st.sampled_from([-(2**31), 0, 2**31 - 1]), min_size=1)


@pytest.mark.parametrize("kind, rate_hz", [("ecg", 125), ("ecg", 250), ("ppg", 50), ("acc", 50), ("resp", 25)])
@given(samples=SAMPLES, repeats=st.sampled_from([1, 700]))
def test_any_samples_read_back(kind, rate_hz, samples, repeats):
    sent = np.tile(np.array(samples, np.int32), repeats)
    block = blocks.pack(blocks.BatchContent(1.8e9, [Channel("one", kind, rate_hz, sent, 1.8e9)]))
    assert blocks.unpack(block, 1.8e9).channels[0].samples.tolist() == sent.tolist()
