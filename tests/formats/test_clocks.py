"""Stamps are evidence for a rate and for gaps, and never move a sample."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from analytics.dsp.regular import regular
from devices.codecs.sample_clock import fit_period, sample_numbers
from devices.codecs.signal import Signal
from devices.formats import FormatError, columns, spool
from tests.formats import samples
from tests.formats.samples import channels, signals, text

RATE_HZ, PACKET = 130, 73
ECG = samples.ecg_uv(40, RATE_HZ)
ROWS = np.arange(len(ECG))


def arrivals(count, packet=PACKET, delay_s=0.2, rate_hz=RATE_HZ, seed=1):
    ends = np.arange(1, count // packet + 2) * packet / rate_hz
    return np.maximum.accumulate(ends + np.random.default_rng(seed).uniform(0, delay_s, len(ends))).repeat(packet)[
        :count
    ]


def stamped(stamps, values=ECG):
    cells = ("" if np.isnan(t) else f"{1000 * (samples.UNIX_START + t):.0f}" for t in stamps)
    return text("timestamp,ecg (uV)", *(f"{cell},{value}" for cell, value in zip(cells, values, strict=True)))


CLOCKS = {
    "a packet's arrival on each sample": arrivals(len(ECG)),
    "read in a loop": arrivals(len(ECG)) + ROWS % PACKET * 2e-4,
    "on a packet's first sample": np.where(ROWS % PACKET, np.nan, arrivals(len(ECG))),
    "on a packet's last sample": np.where(ROWS % PACKET < PACKET - 1, np.nan, arrivals(len(ECG))),
    "counted back from the arrival": arrivals(len(ECG)) + (ROWS % PACKET) / RATE_HZ,
    "small packets": arrivals(len(ECG), 5, 0.1),
    "whole seconds": ROWS // RATE_HZ,
    "a tick of 16 ms": ROWS / RATE_HZ // 0.016 * 0.016,
    "jitter on each sample": ROWS / RATE_HZ + np.random.default_rng(1).uniform(0, 0.03, len(ECG)),
    "a stall and a burst": np.where((ROWS > 2000) & (ROWS < 2500), 20.0, arrivals(len(ECG))),
    "set back": ROWS / RATE_HZ - 2 * (ROWS > 2000),
    "set back by a little": ROWS / RATE_HZ - 0.4 * (ROWS > 2000),
    "set back by an hour, in packets": arrivals(len(ECG)) - 3600 * (ROWS >= 30 * PACKET),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_samples_keep_their_order_and_spacing(read, clock):
    recording = read(stamped(CLOCKS[clock]))
    assert_allclose(signals(recording)["ecg"], ECG / 1000)
    assert all(c.times is None and c.rate_hz == pytest.approx(RATE_HZ, rel=0.004) for c in channels(recording))
    assert recording.started_at.timestamp() == pytest.approx(samples.UNIX_START, abs=1)


@given(st.integers(0, 999), st.sampled_from([(73, 130, 0.25), (20, 250, 0.04), (1, 500, 0)]), st.integers(1, 30))
def test_lost_packets_leave_a_gap_of_their_length(seed, link, lost):
    packet, rate_hz, delay_s = link
    places = np.delete(np.arange(60 * rate_hz), slice(40 * packet, (40 + lost) * packet))
    stamps = arrivals(60 * rate_hz, packet, delay_s, rate_hz, seed)[places]
    assert 1 / fit_period(stamps) == pytest.approx(rate_hz, rel=0.01)
    found = sample_numbers(stamps, 1 / rate_hz)
    assert np.flatnonzero(np.diff(found) > 1).tolist() == [40 * packet - 1]
    assert found[-1] == pytest.approx(places[-1], abs=delay_s * rate_hz / 2)


def test_a_long_file_is_fitted_across_blocks_and_follows_a_drifting_clock(read, monkeypatch):
    monkeypatch.setattr(spool, "BLOCK_CELLS", 2000)
    monkeypatch.setattr(columns, "SAMPLE_ROWS", 3000)
    kept = np.delete(np.arange(30_000), slice(200 * PACKET, 220 * PACKET))
    recording = read(stamped(arrivals(30_000, rate_hz=130.3)[kept], kept % 1000))
    times = np.concatenate([(c.start + c.offsets())[~np.isnan(c.physical().samples)] for c in channels(recording)])
    assert_allclose(times, kept / 130.3, atol=0.25)
    assert (np.diff(times) > 0.009).sum() == 1


def test_a_blank_cell_in_a_packet_moves_no_later_sample(read):
    first = channels(read(stamped(arrivals(len(ECG)), [*ROWS[:100], "", *ROWS[101:]])))[0]
    assert_allclose(first.offsets() * first.rate_hz, first.samples, atol=1e-3)


def test_an_ecg_whose_rate_changes_is_refused(read):
    with pytest.raises(FormatError, match="does not keep to"):
        read(stamped(np.where(ROWS < 3500, ROWS, 3500 + (ROWS - 3500) / 2) / RATE_HZ))


@given(st.integers(0, 999), st.sampled_from(["ecg", "ppg"]))
def test_a_phones_batch_with_arrival_times_is_analysed_as_sampled(seed, kind):
    stamps = arrivals(1314, seed=seed)
    found = regular(Signal(kind, kind, RATE_HZ, ECG[:1314] / 1000, 50.0, times=stamps - stamps[0]))
    assert_array_equal(found.samples, ECG[:1314] / 1000)
    assert found.start == 50


def test_a_packet_that_a_phone_lost_stays_a_hole():
    kept = np.delete(np.arange(1314), slice(8 * PACKET, 9 * PACKET))
    stamps = arrivals(1314, delay_s=0.03)[kept]
    found = regular(Signal("ecg", "ecg", RATE_HZ, ECG[kept] / 1000, times=stamps - stamps[0])).samples
    assert np.isnan(found).sum() == pytest.approx(PACKET, abs=3)


def test_a_wild_stamp_is_refused_without_asking_for_memory_by_its_size(read):
    with pytest.raises(FormatError, match="spans"):
        read(text("time (s),hr,status", "0,60,1", "1e15,60,2", "1e15,60,3", "2e15,60,4"))
