"""Tables as people save them."""

import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from devices.formats import FormatError, spool
from devices.formats.cells import parse_number
from tests.formats import samples
from tests.formats.samples import channels, signals, text, values

START = datetime(2024, 3, 25, 13, 5, 9, tzinfo=UTC)
SPELLINGS = (
    "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.000+00:00", "%Y/%m/%d %H:%M:%S", "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%d-%b-%y %H:%M:%S", "%B %d, %Y %I:%M:%S %p",
)  # fmt: skip


@st.composite
def saved(draw, rows):
    """Rows, of which the first holds headings, in one of the ways in which a spreadsheet or person writes them."""
    separator = draw(st.sampled_from(",;\t|"))
    decimal, quote_all, chance = (
        draw(st.sampled_from(".,")),
        draw(st.booleans()),
        draw(st.randoms(use_true_random=True)),
    )
    heading, *body = [[str(c).replace(".", decimal) if isinstance(c, float) else str(c) for c in row] for row in rows]
    if draw(st.booleans()):
        chance.shuffle(body)
    if draw(st.booleans()):
        body.insert(chance.randrange(len(body)), [""] * len(heading))
    titles = draw(st.sampled_from([[], [["Monthly report"], []], [["Exported", "2024-04-01"], ["Version", "2"], []]]))
    lines = [
        separator.join(f'"{cell}"' if quote_all or separator in cell else cell for cell in row)
        for row in [*titles, heading, *body]
    ]
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines).encode(encoding)


@given(st.data())
def test_a_signal_is_the_same_however_it_is_saved(read, data):
    ecg = samples.ecg_uv(1, 250)
    rows = [("Time (s)", "ECG (µV)"), *((round(i / 250, 3), v + 0.25) for i, v in enumerate(ecg.tolist()))]
    (channel,) = channels(read(data.draw(saved(rows))))
    assert (channel.kind, channel.rate_hz, channel.start, channel.times) == ("ecg", 250, 0, None)
    assert_allclose(channel.physical().samples, (ecg + 0.25) / 1000)


@given(st.data(), st.sampled_from(SPELLINGS), st.lists(st.integers(1, 90_000), min_size=8, max_size=20))
def test_readings_are_the_same_however_they_are_saved(read, data, spelling, steps):
    expected = [("weight", t, 80.5 + i) for i, t in enumerate(np.cumsum([0, *steps]).tolist())]
    rows = [("When", "Weight (kg)"), *((f"{START + timedelta(seconds=t):{spelling}}", kg) for _, t, kg in expected)]
    recording = read(data.draw(saved(rows)), zone="UTC")
    assert (recording.started_at, values(recording)) == (START, expected)


@given(st.lists(st.integers(0, 50), min_size=1, max_size=300))
def test_rows_sort_on_disk_as_in_memory(monkeypatch, times):
    monkeypatch.setattr(spool, "BLOCK_CELLS", 8)
    rows, kept = np.column_stack([times, range(len(times))]), spool.RowSpool(2)
    kept.append(rows)
    assert kept.sorted_by_time().read(0, len(rows)).tolist() == sorted(rows.tolist())


@pytest.mark.parametrize(
    "cell", ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "−1 234,5", "(1234.5)", "1234.5-", "-1.2345E3", "-1234.5 mV"]
)
def test_spellings_of_a_number(cell):
    assert parse_number(cell) == -1234.5


def test_a_gap_keeps_later_samples_at_their_times(read):
    rows = [f"{i / 100:.2f},{i}" for i in (*range(300), *range(500, 1000), *range(4000, 4100))]
    random.Random(1).shuffle(rows)
    found = channels(read(text("time (s),ppg", *rows, *rows[:5])))
    assert [c.start for c in found] == [0, 40] and sum(len(c.samples) for c in found) == 900
    for channel in found:
        assert_allclose(channel.start + channel.offsets(), channel.samples / 100, atol=1e-5)


def test_a_cell_in_another_unit_is_left_out_with_a_note(read):
    recording = read(text("date,weight", "2024-03-01,80 kg", "2024-03-02,178 lb", "2024-03-03,81 kg"))
    assert [value for _, _, value in values(recording)] == [80, 81]
    assert "cells of weight left out" in recording.notes[0]


def test_times_that_may_be_minutes_and_seconds_get_a_note(read):
    recording = read(text("time,hr", "00:00,70", "00:05,71", "00:10,72"))
    assert "hours and minutes" in recording.notes[0]
    assert not read(text("time,hr", "0:00:00,70", "0:00:05,71", "0:00:10,72")).notes


def test_a_comma_that_may_group_thousands_gets_a_note(read):
    recording = read(text("date,steps", '2024-03-01,"8,012"', '2024-03-02,"11,250"'))
    assert "8,012" in recording.notes[0]


@pytest.mark.parametrize("days", [("45352", "45354"), ("20240301", "20240303")])
def test_dates_saved_as_numbers(read, days):
    recording = read(text("Date,Time,Pulse", f"{days[0]},08:00,61", f"{days[1]},09:00,62"), zone="UTC")
    assert (recording.started_at.isoformat(), recording.duration_s) == ("2024-03-01T08:00:00+00:00", 49 * 3600)


def test_the_hour_that_comes_twice(read):
    rows = (f"2024-10-27 {clock},60" for clock in ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00"))
    assert [t for _, t, _ in values(read(text("time,hr", *rows), zone="Europe/Lisbon"))] == [*range(0, 10800, 1800)]


def test_a_value_that_stands_for_none_is_unreliable(read):
    (piece,) = read(text("time (s),hr", "0,61", "1,0", "2,63")).pieces()
    assert [value.reliable for value in piece.values] == [True, False, True]


@pytest.mark.parametrize(
    ("content", "words", "option", "answer", "first"),
    [
        (text("ecg (uV)", *samples.ecg_uv(1, 250) + 5), "--rate", "rate_hz", 250, 0.005),
        (text("date,weight", "2024-03-01,176", "2024-03-02,177"), "--unit weight=", "units", {"weight": "lb"}, 79.83),
        (text("date,hr", "01/02/2024,61", "02/01/2024,62"), "--day-first or --month-first", "day_first", True, 62),
        (text("date,hr", "01/02/2024,61", "02/01/2024,62"), "01/02/2024", "day_first", False, 61),
        (text("time,ppg", *(f"{i},7" for i in range(50))), "--unit time=", "units", {"time": "ms"}, 7),
        (
            text("t (ms),a,b", *(f"{4 * i},7,8" for i in range(50))),
            "--column a=",
            "columns",
            {"b": "ppg", "a": "ignore"},
            8,
        ),
    ],
    ids=["rate", "unit", "day first", "month first", "unit of time", "kind"],
)
def test_what_is_ambiguous_is_named_with_the_option_that_settles_it(read, content, words, option, answer, first):
    with pytest.raises(FormatError, match=words) as refusal:
        read(content)
    assert refusal.value.option == option
    settled = read(content, **{option: answer})
    found = values(settled)[0][2] if values(settled) else next(iter(signals(settled).values()))[0]
    assert found == pytest.approx(first, rel=1e-3)


@pytest.mark.parametrize(
    ("content", "option"),
    [(samples.polar_rr(), "zone"), (samples.ecg_csv(), "start"), (text("t,hr", "01/02/2024 08:00Z,61"), "day_first")],
    ids=["zone", "start", "order"],
)
def test_a_start_in_doubt_stops_only_those_who_need_it(read, content, option):
    recording = read(content)
    with pytest.raises(FormatError) as refusal:
        recording.aware_start()
    assert refusal.value.option == option
    assert read(content, start=START).aware_start() == START


@pytest.mark.parametrize(
    "when",
    ["5. März 2024 08:00", "5 mars 2024 08:00", "5 de março de 2024 08:00", "20240305080000", "20240305T080000Z"],
)
def test_other_spellings_of_a_time(read, when):
    assert read(text("time;hr", f"{when};61"), zone="UTC").started_at.isoformat() == "2024-03-05T08:00:00+00:00"


def test_blood_pressure_in_one_cell(read):
    recording = read(text("date,BP (mmHg),note", "2024-03-01,128/82,", "2024-03-02,131/79,dizzy"))
    assert values(recording) == [
        ("bp_systolic", 0, 128), ("bp_diastolic", 0, 82), ("bp_systolic", 86400, 131), ("bp_diastolic", 86400, 79),
    ]  # fmt: skip


def test_a_column_called_value_must_be_named(read):
    content = text("Id,Time,Value", "20224,4/22/2016 7:21:00 AM,97", "20224,4/22/2016 7:21:05 AM,99")
    with pytest.raises(FormatError, match="--column Value=hr"):
        read(content)
    assert values(read(content, columns={"Value": "hr"})) == [("hr", 0, 97), ("hr", 5, 99)]


def test_a_name_above_a_table_is_no_heading(read):
    content = text(f"Patient,{samples.NAME}", "2024-01-10,60", "2024-01-11,61")
    with pytest.raises(FormatError, match="among column 2;"):
        read(content)
    assert values(read(content, columns={"2": "hr"})) == [("hr", 0, 60), ("hr", 86400, 61)]


def test_gravity_gives_the_unit_of_bare_axes(read):
    recording = read(text("timestamp,x,y,z", *(f"{1_700_000_000_000 + 20 * i},0.1,9.80665,0.5" for i in range(50))))
    assert_allclose(signals(recording)["y"], 1)
