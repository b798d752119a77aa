"""Each device's own format."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices.formats import FormatError, open_recording
from tests.formats import samples
from tests.formats.samples import channels, signals, text, values
from tests.needs import reference

FORMATS = {"home": "csv", "polar-rr": "polar", "polar-acc": "polar", "empatica": "empatica-e4"}


@pytest.mark.parametrize("name", samples.one_of_each())
def test_the_format_is_recognised_and_no_identity_is_read(read, name):
    recording = read(samples.one_of_each()[name], zone="UTC")
    assert recording.format == FORMATS.get(name, name)
    everything = repr(
        [recording.started_at, recording.notes, *((c.name, c.source, c.unit) for c in channels(recording))]
    )
    everything += repr({variable for variable, _, _ in values(recording)})
    assert channels(recording) or values(recording)
    assert samples.NAME.lower() not in everything.lower() and "1951" not in everything


@pytest.mark.parametrize("title", [f"{samples.NAME} Example", "17/08/1951", f"ECG of {samples.NAME} Example"])
def test_a_title_above_one_column_does_not_name_the_channel(read, title):
    recording = read(text(title, *samples.ecg_uv(2, 250)), rate_hz=250, units={"": "uV"})
    assert [(c.name, c.kind, len(c.samples)) for c in channels(recording)] == [("ecg", "ecg", 500)]


def test_columns_that_identify_are_left_out(read):
    rows = (f"{i},17081951,123456,{60 + i}" for i in range(5))
    assert {v[0] for v in values(read(text("time (s),Date of birth,Patient ID,hr", *rows)))} == {"hr"}


def _apple(rate, name="Name", recorded="Aufzeichnungsdatum", separator=","):
    rows = [
        (name, samples.NAME), ("Geburtstag", '"17.08.1951"'), (recorded, "2021-12-17 12:58:58 +0800"), ("K", "Sinus"),
        ("S", ""), ("Version", "1.90"), ("Gerät", '"Watch5,1"'), ("Messrate", rate), ("A", "I"), ("Einheit", "µV"),
    ]  # fmt: skip
    return [separator.join(row) for row in rows]


@pytest.mark.parametrize(
    ("header", "cell", "rate_hz"),
    [
        (samples.APPLE_ENGLISH, "{}.5", 512),
        (_apple('"512,414 Hertz"'), '"{},5"', 512.414),
        (_apple("512,414 hertz", "Nom"), "{},5", 512.414),
        (_apple("512,414\xa0Hz", separator=";"), "{},5", 512.414),
        (_apple("512.414ヘルツ", "名前", "記録日"), "{}.5", 512.414),
        (_apple("512赫兹", "姓名", "记录日期"), "{}.5", 512),
    ],
)
def test_apple_watch_in_any_locale(read, header, cell, rate_hz):
    recording = read(samples.apple_watch(1, header, cell))
    whole = samples.ecg_uv(1, 512)
    assert recording.started_at.isoformat() == "2021-12-17T12:58:58+08:00"
    assert channels(recording)[0].rate_hz == rate_hz
    assert_allclose(signals(recording)["ECG"], (whole + np.where(whole < 0, -0.5, 0.5)) / 1000)


def test_opensignals_is_in_millivolts_and_its_counter_shows_lost_samples(read):
    kept = [*range(50), *range(55, 100)]
    (channel,) = channels(read(samples.opensignals(kept)))
    assert_allclose(channel.physical().samples, np.array(kept) * 3 / 1024)
    assert_allclose(channel.offsets(), np.array(kept) / 1000, atol=1e-6)


def test_utf_8_is_not_taken_for_windows_1252(read):
    assert_allclose(signals(read(samples.polar_acc().replace(b";-", ";−".encode())))["Y"], -0.6)


def test_polar_acceleration_is_timed_by_the_sensor(read):
    recording = read(samples.polar_acc(), zone="Europe/Helsinki")
    assert recording.started_at.isoformat() == "2022-04-25T11:39:00+03:00"
    assert [(c.kind, c.axis, c.rate_hz, c.unit) for c in channels(recording)] == [("acc", a, 50, "g") for a in "xyz"]
    assert_allclose(signals(recording)["Y"], -0.6)


@pytest.mark.parametrize(
    "content",
    [
        samples.polar_rr(90),
        text(*samples.intervals_ms(90)),
        text(*samples.intervals_ms(90) / 1000),
        text("RR", *(f"{ms / 1000:.3f}".replace(".", ",") for ms in samples.intervals_ms(90))),
        text("RR (ms)", *(f'"{ms:,}"' for ms in samples.intervals_ms(90))),
    ],
    ids=["polar", "ms", "s", "decimal comma", "thousands"],
)
def test_intervals(read, content):
    recording = read(content)
    assert {channel.kind for channel in channels(recording)} == {"rr"}
    assert_allclose(*signals(recording).values(), samples.intervals_ms(90))
    assert recording.duration_s == pytest.approx(samples.intervals_ms(90).sum() / 1000)


def test_manso_differences_are_summed_from_each_block_start(read):
    recording = read(samples.manso(49))
    assert recording.started_at.timestamp() == samples.UNIX_START
    assert_allclose(signals(recording)["ACC_X"] * 9806.65, [*range(50), 5, 6])


def test_a_spoilt_row_of_differences_is_refused(read):
    with pytest.raises(FormatError, match="row 2 "):
        read(samples.manso().replace(b"20;1;-1", b"20;x;-1", 1))


@pytest.mark.parametrize(
    "pack", [dict, lambda files: samples.zipped({f"session/{name}": data for name, data in files.items()})]
)
def test_empatica_as_a_folder_or_zip(read, pack):
    recording = read(pack(samples.empatica() | {"info.txt": b"about this session"}))
    found = signals(recording)
    assert recording.started_at.timestamp() == samples.UNIX_START
    assert (len(found["BVP"]), found["ACC_Y"][0], found["ACC_Z"][0]) == (128, 1, -0.5)
    assert_allclose(found["IBI"], [750, 800])
    assert values(recording) == [
        ("skin_temperature", 0, 31.5),
        ("button_press", 1.5, 1),
        ("hr", 10, 88),
        ("hr", 11, 89.5),
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_edf(read, pack):
    recording = read(pack(samples.edf(25)), zone="Europe/Lisbon")
    assert (recording.duration_s, recording.started_at.isoformat()) == (25, "2024-03-01T09:30:00+00:00")
    assert_allclose(signals(recording)["ECG"], samples.ecg_uv(25, 250) / 1000)


def test_interrupted_edf_keeps_its_gap(read):
    data = samples.edf(11).replace(b"EDF+C", b"EDF+D").replace(b"+10\x14\x14", b"+90\x14\x14")
    assert [(c.start, len(c.samples)) for c in channels(read(data))] == [(0, 2500), (90, 250)]


def test_a_cut_edf_gives_what_it_holds_and_says_so(read):
    recording = read(samples.edf(5)[:-700])
    assert recording.duration_s == 3
    assert recording.notes == ["the file is cut short: it holds 3 of its 5 records"]


@pytest.mark.parametrize("code", ["16", "212", "80", "24"])
def test_wfdb_agrees_with_the_reference_library(tmp_path, code):
    import wfdb

    digital = np.random.default_rng(1).integers(-120, 120, (22_001, 3))
    wfdb.wrsamp(
        "r", 333, ["mV", "NU", "uV"], ["II", "PLETH", "V1"], d_signal=digital, fmt=[code] * 3, adc_gain=[200, 10, 2],
        baseline=[7, 0, -3], write_dir=str(tmp_path),
    )  # fmt: skip
    expected = wfdb.rdrecord(str(tmp_path / "r")).p_signal * [1, 1, 1e-3]
    for name in ("r", "r.hea", "r.dat"):
        assert_allclose(np.column_stack([*signals(open_recording(tmp_path / name)).values()]), expected)


def test_wfdb_is_read_across_blocks_with_its_microvolts_and_whatever_its_files_are_called(tmp_path):
    digital = np.random.default_rng(1).integers(-900, 900, (200_001, 2))
    (tmp_path / "r[1]::a.hea").write_text("r 2 250 0 00:00:00 00/00/0000\n" + "r.v2.dat 16 2/µV 16 0 0 0 0 II\n" * 2)
    (tmp_path / "r.v2.dat").write_bytes(digital.astype("<i2").tobytes())
    found = np.concatenate([piece.channels[1].physical().samples for piece in open_recording(tmp_path).pieces()])
    assert_allclose(found, digital[:, 1] / 2000, atol=1e-6)


def test_wfdb_segments_keep_their_gap(read):
    recording = read({"m.hea": b"m/3 1 250 15000\nr 2500\n~ 10000\nr 2500\n", **samples.wfdb_record(10)})
    assert [(c.start, len(c.samples)) for c in channels(recording)] == [(0, 2500), (50, 2500)]


@pytest.mark.parametrize(
    ("name", "expected", "duration_s"),
    [
        ("2017-06-29 13-11-53.txt", "intervals", 3090), ("apple-watch-ecg.csv", "apple-watch", 30),
        ("bitalino-opensignals.txt", "opensignals", 22), ("empatica-e4", "empatica-e4", 200), ("faros.edf", "edf", 78),
        ("polar-h10-rr.txt", "polar", 390), ("polar-verity-acc.txt", "polar", 116),
        ("polar-verity-hr.txt", "polar", 547), ("polar-verity-ppg.txt", "polar", 110),
    ],
)  # fmt: skip
def test_real_exports(name, expected, duration_s):
    recording = open_recording(reference("exports", name))
    assert (recording.format, recording.duration_s) == (expected, pytest.approx(duration_s, abs=1))
    assert all("own names" in note for note in recording.notes) and (channels(recording) or values(recording))


def test_polar_heart_rate_whose_later_columns_start_late(read):
    rows = (f"2022-04-25T11:39:{i:02}.100;60" + (";12,5" if i > 3 else "") for i in range(20))
    found = values(read(text("Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];", *rows)))
    assert [t for variable, t, _ in found if variable == "hr"] == [*range(20)]


def test_intervals_that_polar_blocks_are_left_out(read):
    rows = (f"2022-04-25T11:39:{i // 5 * 5:02}.100;{990 + i};10;{int(i == 7)};1;1" for i in range(20))
    recording = read(
        text("Phone Data RX timestamp;PP-interval [ms];error estimate [ms];blocker;contact;contact", *rows)
    )
    assert signals(recording)["PP-interval"].tolist() == [990 + i for i in range(20) if i != 7]
    assert not values(recording)


def test_a_spare_channel_in_doubt_does_not_stop_a_record(read):
    recording = read(
        {"r.hea": b"r 2 250\nr.dat 16 200/mV 16 0 0 0 0 II\nr.dat 16 1/NU 16 0 0 0 0 Temp\n", "r.dat": bytes(400)}
    )
    assert [c.kind for c in channels(recording)] == ["ecg", "other"] and "--unit Temp=" in recording.notes[0]


@pytest.mark.parametrize("separator", [b",", b"\t"])
def test_manso_saved_by_a_spreadsheet_under_a_title(read, separator):
    saved = (text("Export", "", "Rows;51") + samples.manso(49)).replace(b";", separator)
    assert_allclose(signals(read(saved))["ACC_X"] * 9806.65, [*range(50), 5, 6])


def test_a_renamed_empatica_temperature_is_not_conductance_in_silence(read):
    assert "TEMP.csv" in read(samples.empatica()["TEMP.csv"]).notes[0]


def test_manso_converted_by_a_tool_that_takes_its_block_starts_for_comments(read):
    lines = [line if line[0] == "#" else line.replace(";", ",") for line in samples.manso(49).decode().split()]
    recording = read(text(lines[0], "# Exported: 2024-03-01", "Report,,,", *lines[1:]))
    assert_allclose(signals(recording)["ACC_X"] * 9806.65, [*range(50), 5, 6])
    assert "lines of text" in recording.notes[1]


def test_a_zip_of_an_apple_health_export_need_not_be_compressed(read):
    assert values(read(samples.zipped({"export.xml": samples.apple_health()}, 0)))[0] == ("hr", 0, 61)
