"""Nothing is dropped or guessed in silence, and what is read is plausible."""

from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices.formats import FormatError
from devices.formats.names import role_of, split_unit
from tests.formats import samples
from tests.formats.samples import channels, signals, text, values

RR = samples.intervals_ms(60).tolist()
PACKETS = [RR[i : i + 2] if i % 3 == 0 else RR[i + 1 : i + 2] for i in range(60) if i % 3 < 2]
SECONDS = np.cumsum([sum(packet) for packet in PACKETS]) // 1000


def packets(heading, join, cell="{}"):
    rows = (
        f"2024-03-14T09:00:{s:02},{cell.format(join.join(map(str, p)))}" for s, p in zip(SECONDS, PACKETS, strict=True)
    )
    return text(heading, *rows)


@pytest.mark.parametrize(
    "content",
    [
        packets("time,rr (ms)", ","), packets("time,rr (ms)", ",", '"{}"'), packets("time,RR", ", ", '"[{}]"'),
        packets("time,RR", ", ", "[{}]"), packets("time,rr_ms", " "), packets("time,rr_ms", ";"),
        packets("time,rr_ms", "|"), packets("time,RR1,RR2,RR3", ","), packets("time,RR,,", ","),
        packets("time,hr,rr", ",", "65,{}"),
        text(",".join(map(str, RR))), text(*(" ".join(map(str, packet)) for packet in PACKETS)),
        text("# Sampling Rate (Hz):= 1000.00", "# Units:= ms", "# Labels:= RRI", *RR),
        text("Sample rate: 1000 Hz", "RR", *RR),
    ],
    ids=range(14),
)  # fmt: skip
def test_every_interval_of_a_packet_is_read(read, content):
    assert_allclose(*signals(read(content)).values(), RR)


def test_a_decimal_comma_is_not_two_intervals(read):
    rows = (f"{i};{ms},{ms * 37 % 1000:03}" for i, ms in enumerate(RR))
    assert_allclose(*signals(read(text("time (s);RR (ms)", *rows))).values(), RR, atol=1)


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("hr", "Pul, Pouls, Pulsaciones, Hartslag, beats per minute, Pulse/min, Frequência cardíaca"),
        ("hr", "Avg HR, Tętno (bpm), 心率"),
        ("spo2", "Oxygen Level, %SpO2, SatO2, Sauerstoffsättigung, Saturación, O2 Saturation"),
        ("bp_systolic", "Systolique, Sistólica, SYS, Systolischer Druck, Bovendruk"),
        ("position", "lat, Longitude, position_long, GPS_X, LatitudeDegrees, lng"),
        ("other", "ECG_Status1, ecg_lead_off, ECG quality"),
        ("", "Max HR, Min HR, HR min, Resting heart rate, Target SYS, Fat mass, Min SpO2, PR (ms), HF (ms²)"),
        ("", "HR (max), Pulse [Min], Walking heart rate"),
    ],
)
def test_names(role, names):
    assert {name: role_of(*split_unit(name)) for name in names.split(", ")} == dict.fromkeys(names.split(", "), role)


def test_every_column_is_used_or_named(read):
    rows = (f"2024-03-0{d} 08:00,2024-03-0{d} 09:00,12,150,7{d},3,well,,5.1" + ",9" * (d == 3) for d in range(1, 6))
    recording = read(text("Start,End,Día,Max HR,HR,Mood,Comment,Empty,Lat", *rows))
    assert [value for variable, _, value in values(recording) if variable == "hr"] == [71, 72, 73, 74, 75]
    assert {variable for variable, _, _ in values(recording)} == {"hr", "max_hr", "mood"}
    said = " ".join(recording.notes)
    assert all(word in said for word in ("End", "Día", "Max HR", "Mood", "Comment", "Empty", "Lat", "more cells"))


def test_readings_that_share_a_time_are_not_lost_in_silence(read):
    recording = read(text("date,hr", "2024-03-01,61", "2024-03-01,75", "2024-03-02,62"))
    assert len(values(recording)) == 2 and "same time" in recording.notes[0]


def test_a_grouped_no_value_among_whole_numbers_is_not_a_decimal(read):
    recording = read(text("time (s),hr", *(f"{i},70" for i in range(20)), '20,"65,535"'))
    assert {value.value for piece in recording.pieces() for value in piece.values if value.reliable} == {70}


WAVE = (500 + 200 * np.sin(np.arange(500) / 16)).round()


@pytest.mark.parametrize(
    ("content", "words", "answer", "expected"),
    [
        (text("date,Dia,Sis,Diastólica", "2024-03-25,25,130,80"), "Dia, Diastólica", {"4": "bp_diastolic"}, 80),
        (text("time,version,value", "2024-03-01,5.1,61", "2024-03-02,5.1,62"), "--column value=", {"value": "hr"}, 61),
        (text("t (ms),Pulse", *(f"{10 * i},{v}" for i, v in enumerate(WAVE))), "Pulse=ppg", {"Pulse": "ppg"}, 500),
        (text("date,hr,x", *(f'2024-03-0{d},61,"[1,2]"' for d in (1, 2, 3))), "lists", {"x": "ignore"}, 61),
    ],
    ids=["two fit", "no known column", "a wave", "lists"],
)
def test_following_the_advice_gives_the_right_answer(read, content, words, answer, expected):
    with pytest.raises(FormatError, match=words) as refusal:
        read(content)
    assert refusal.value.option == "columns" and refusal.value.columns
    recording = read(content, columns=answer)
    (role,) = {*answer.values()} - {"ignore"} or {"hr"}
    found = [v for name, _, v in values(recording) if name == role] or channels(recording)[0].physical().samples
    assert found[0] == expected


@pytest.mark.parametrize("rate_hz", [None, 1])
@pytest.mark.parametrize("heading", ["When,Sys,Dia", "Sys,Dia"])
def test_readings_with_no_readable_dates_are_not_given_a_rate(read, heading, rate_hz):
    rows = [f"wk 1{d} d 3 / 7," * ("When" in heading) + "130,80" for d in range(5)]
    with pytest.raises(FormatError) as refusal:
        read(text(heading, *rows), rate_hz=rate_hz)
    assert "--rate" not in str(refusal.value)


def test_a_heart_rate_held_beside_a_signal_is_still_a_rate(read):
    rows = (f"{4 * i},{v},{75 + i // 250}" for i, v in enumerate(samples.ecg_uv(2, 250)))
    assert {v for _, _, v in values(read(text("t (ms),ECG (uV),HR", *rows)))} == {75, 76}


@pytest.mark.parametrize("dead", ["ECG1,ECG2", "ECG_status,ECG2", "ECG,LL-RA (mV)"])
def test_a_dead_lead_or_a_status_is_not_the_ecg(read, dead):
    rows = (f"{4 * i},{i // 100 % 2 * 128},{v}" for i, v in enumerate(samples.ecg_uv(2, 250)))
    assert [c.kind for c in channels(read(text(f"t (ms),{dead}", *rows)))] == ["other", "ecg"]


@pytest.mark.parametrize(
    ("heading", "step_s", "degrees", "variable"),
    [
        ("cadence,temperature", 600, 36, "air_temperature"), ("hr,temp", 1, 31, "air_temperature"),
        ("hr,temperature", 3600, 32.5, "temperature"), ("cadence,core temperature", 1, 38, "temperature"),
    ],
)  # fmt: skip
def test_the_air_is_not_the_body_but_hypothermia_is(read, heading, step_s, degrees, variable):
    found = values(read(text(f"time (s),{heading}", *(f"{i * step_s},80,{degrees}" for i in range(9)))))
    assert {name for name, _, value in found if value == degrees} == {variable}


def test_a_pulse_wave_that_wraps_is_mended(read):
    wave = (2600 * np.sin(np.arange(2500) / 16)).round()
    recording = read(text("PLETH", *((wave + 2048) % 4096 - 2048)), rate_hz=100)
    assert_allclose(signals(recording)["PLETH"], wave)
    assert "wraps" in recording.notes[0]


SAMSUNG = "com.samsung.health.heart_rate.time_offset"
AXES = ["Accelerometer X,Accelerometer Y,Accelerometer Z", *["0.0,1.0,0.1"] * 40]
ACTIGRAPH = "--- Data File Created By ActiGraph GT3X+ date format {} at 30 Hz ---"


@pytest.mark.parametrize(
    "lines",
    [
        ["time,hr", "04.03.2024 - 09:05,61"], ["time;hr", "Mon 04.03.2024 um 09:05 Uhr;61"],
        ["time,hr", "2024-03-04_09-05-00,61"], ["time,hr", "2024年3月4日 09:05,61"],
        ["time,hr", "4 Mar 2024 at 09h05,61"],
        ["Date,Time Zone,hr", "2024/03/04 13:35,+05:30,61"], ["Date,tz,hr", "2024/03/04 03:05,-05:00,61"],
        ["Date,timezone,hr", "2024-03-04 17:05,Asia/Tokyo,61"], ["Date,Zone,hr", "2024-03-04 10:05,GMT+2,61"],
        ["Time (UTC),hr", "2024-03-04 08:05,61"], ["Time zone: Asia/Tokyo", "Time,hr", "2024-03-04 17:05,61"],
        [ACTIGRAPH.format("M/d/yyyy"), "Start Time 09:05:00", "Start Date 3/4/2024", "Download Date 3/9/2024", *AXES],
        [ACTIGRAPH.format("dd/MM/yyyy"), "Start Time 09:05:00", "Start Date 04/03/2024", *AXES],
        ["Date of birth: 1951-08-17", "Recorded: 2024-03-04T08:05:00Z", "time (s),hr", "0,61", "1,62"],
        ["Date: 2024-03-04", "time,hr", "09:05:00,61", "09:06:00,62"],
        ["timestamp,hr", "762854700000000000,61", "762854701000000000,62"],
        ["Board_Timestamp_Unix_CAL,hr", "1709539500000,61", "1709539501000,62"],
        ["time,hr", "2024-03-04 03:05 America/New_York,61"], ["time,hr", "2024-03-04T10:05+02:00[Europe/Kyiv],61"],
        ["time,hr", "Mon Mar 04 2024 10:05:00 GMT+0200 (Eastern European Standard Time),61"],
        ["time,hr", "Mon Mar 04 09:05:00 CET 2024,61"], ["Fecha;Pulso", "4 de marzo de 2024 9:05 a. m.;61"],
        ["Date;Heure;Pouls", "04.03.2024;09h05;61"], ["Datum,Zeit,hr", "45355,0.378472222,61"],
        ["date,timestamp,hr", "2024-03-04,1709539500,61"], ["STARTTIME=04.03.2024 09:05.00", "RR", *RR],
        ["received,hr", "1709539500,61", "1709539501,62"],
    ],
    ids=lambda lines: ascii(lines[:2]),
)  # fmt: skip
def test_starts(read, lines):
    started_at = read(text(*lines), zone="Europe/Berlin").started_at
    assert started_at.astimezone(UTC).isoformat() == "2024-03-04T08:05:00+00:00"


def test_a_clock_that_was_never_set_gives_no_start(read):
    assert read(text("timestamp,hr", "599616001000000000,61", "599616002000000000,62")).started_at is None


def test_a_zone_that_could_be_several_is_asked_about(read):
    with pytest.raises(FormatError, match="IST in its zone column"):
        read(text("Date,Time zone,hr", "2024-03-04 13:35,IST,61"))


@pytest.mark.parametrize(
    "lines",
    [
        ["Date,Time Zone,hr", "45355.565972222,+05:30,61"], ["Date (UTC),hr", "45355.336805556,61"],
        ["Date/Time (UTC),hr", "2024-03-04 08:05,61"], ["Time (UTC),Time zone,hr", "2024-03-04 08:05,Asia/Tokyo,61"],
        ["Time zone: +05:30", "Time,hr", "2024-03-04 13:35,61"], ["Date,Zone,hr", "2024-03-04 03:05,UTC−05:00,61"],
        ["Date,Zone,hr", "2024-03-04 03:05,Etc/GMT+5,61"], ["Date,Zone,hr", "2024-03-04 03:05,US/Eastern,61"],
        ["Time zone,Asia/Tokyo", "Start,2024-03-04 17:05", "time (s),hr", "0,61", "1,62", "2,63"],
        ["Date of export: 2024-04-01 10:00", "Recorded: 2024-03-04 09:05", "time (s),hr", "0,61", "1,62"],
        ["Date,Time,hr", "2024-03-04 00:00:00,09:05,61", "2024-03-04 00:00:00,21:05,62"],
        ["Date,Duration,Time,hr", "2024-03-04,00:30:00,09:05,61"],
    ],
    ids=lambda lines: ascii(lines[:2]),
)  # fmt: skip
def test_a_start_is_not_taken_from_the_wrong_zone_or_row(read, lines):
    assert read(text(*lines), zone="Europe/Berlin").started_at == datetime(2024, 3, 4, 8, 5, tzinfo=UTC)


def test_a_spreadsheets_day_numbers_follow_a_change_of_the_clocks(read):
    assert read(text("Date,hr", "45381.5,61", "45382.5,62"), zone="Europe/Lisbon").duration_s == 23 * 3600


@pytest.mark.parametrize(("title", "suffix"), [("Time zone: IST", ""), ("", " IST")])
def test_a_stated_zone_that_is_not_used_gets_a_note(read, title, suffix):
    assert "--zone" in read(text(title, "Time,hr", f"2024-03-04 13:35{suffix},61"), zone="UTC").notes[0]


def test_a_comment_of_two_lines_loses_no_reading_and_a_stray_quote_swallows_none(read):
    rows = ['2024-03-01,"dizzy,\nsat down",61', '2024-03-02,5" cuff,62', '2024-03-03,5" cuff,63']
    assert [value for _, _, value in values(read(text("date,comment,hr", *rows)))] == [61, 62, 63]


@pytest.mark.parametrize(
    ("heading", "cells", "kept"),
    [
        ("Dia,Peso (kg)", "28,80", {"day_of_month", "weight"}), ("SIS,DIA", "130,80", {"bp_systolic", "bp_diastolic"}),
        ("Sys,PP", "130,50", {"bp_systolic", "pulse_pressure"}), ("watts,temp", "200,36", {"watts", "air_temperature"}),
        ("Y,X,Pulse Ox", "38.7,-9.1,95", {"spo2"}),
    ],
)  # fmt: skip
def test_a_day_is_no_pressure_and_a_route_is_not_kept(read, heading, cells, kept):
    assert {variable for variable, _, _ in values(read(text(f"Date,{heading}", f"2024-03-28,{cells}")))} == kept


def test_two_peoples_readings_are_not_one_patients(read):
    content = text("Date,User,Pulse", *(f"2024-03-1{day},{day % 2 + 1},6{day}" for day in range(4)))
    with pytest.raises(FormatError, match="several people"):
        read(content)
    assert len(values(read(content, columns={"User": "ignore"}))) == 4


def test_a_total_below_a_sensors_clock_is_no_sample(read):
    assert read(samples.polar_acc() + text(f"Total;{14 * 10**18};1225;-30000;40000")).duration_s == 1


@pytest.mark.parametrize(
    ("clock", "half", "hour"), [("8:05", "PM", 20), ("12:05", "am", 0), ("8:05 PM", "PM", 20), ("00:05", "PM", 0)]
)
def test_am_or_pm_in_a_column_of_its_own(read, clock, half, hour):
    assert (
        read(text("Date,Time,AM/PM,hr", *[f"2024-03-04,{clock},{half},61"] * 9, "Total"), zone="UTC").started_at.hour
        == hour
    )


@pytest.mark.parametrize(
    ("heading", "offset"),
    [("Offset", "+05:30"), ("time_offset", "UTC+0100"), ("offset", "-300"), (SAMSUNG, "UTC+0100")],
)
def test_times_beside_a_bare_offset_are_asked_about(read, heading, offset):
    table = text(f"time,{heading},hr", f"2024-03-04 13:35,{offset},61", f"2024-03-04 13:36,{offset},62")
    with pytest.raises(FormatError, match="may be local or UTC; give --column"):
        read(table, zone="UTC").aware_start()
    assert read(table, zone="UTC", columns={heading: "ignore"}).started_at.hour == 13


def test_an_offset_in_minutes_is_not_read_as_hours(read):
    with pytest.raises(FormatError, match="-300 in its zone column"):
        read(text("time,utc_offset,hr", "2024-03-04 03:05,-300,61"))


def test_a_summary_above_a_table_does_not_lend_it_headings(read):
    summary = ["Name,Date,Duration,Average heart rate (bpm)", "A,14-03-2024,00:00:09,120", "Lap,Time,HR (bpm),Altitude"]
    found = values(read(text(*summary, *(f",00:00:0{i},{100 + i},12" for i in range(9)))))
    assert [value for variable, _, value in found if variable == "hr"] == [*range(100, 109)]


def test_days_saved_as_numbers_are_not_seconds(read):
    assert read(text("date,hr", "20240301,61", "20240302,62")).duration_s == 86400
    table = text("Zeit,Puls", "45365.25,61", "45365.75,62")
    with pytest.raises(FormatError, match="--unit Zeit="):
        read(table)
    assert read(table, units={"Zeit": "excel"}).duration_s == 43200


def test_the_newest_first_across_midnight_and_a_change_of_the_clocks(read):
    assert values(read(text("time,hr", "00:10,63", "00:00,62", "23:50,61"))) == [
        ("hr", 0, 61), ("hr", 600, 62), ("hr", 1200, 63),
    ]  # fmt: skip
    rows = (f"2024-10-27 {clock}:00,60" for clock in ("02:30", "02:00", "01:30", "01:00", "01:30", "01:00", "00:30"))
    assert [t for _, t, _ in values(read(text("time,hr", *rows), zone="Europe/Lisbon"))] == [*range(0, 12600, 1800)]
