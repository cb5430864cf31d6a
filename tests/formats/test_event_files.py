"""What holds for all three event formats."""

import tracemalloc
import warnings
import zipfile

import numpy as np
import pytest
from damage import seeded
from hypothesis import given
from hypothesis import strategies as st

from spikeloom.errors import ConfigError, FileError
from spikeloom.tools.formats import (
    EVENT_DTYPE,
    EventWriter,
    FileWarning,
    read_events,
    to_addresses,
    to_events,
    write_events,
)

pytestmark = pytest.mark.filterwarnings("error")
each_format = pytest.mark.parametrize("suffix", [".aedat", ".csv", ".npz"])
EVENTS = to_events([20, 40, 40, 1000], [7, 149, 0, 33], 5)
TIMES = st.one_of(
    st.integers(-(2**63), 2**63 - 1),
    st.builds(lambda half, by: half * 2**31 + by, st.integers(0, 8), st.integers(-2, 2)),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("événements and more")


def read_quietly(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileWarning)
        return read_events(path)


def test_events_are_laid_out_as_in_tonic():
    assert np.dtype([("t", "i8"), ("x", "i8"), ("p", "i8")]) == EVENT_DTYPE
    assert EVENTS.tolist() == [(20, 1, 2), (40, 29, 4), (40, 0, 0), (1000, 6, 3)]
    assert to_addresses(EVENTS, 5).tolist() == [7, 149, 0, 33]


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: to_events([0], [2**32], 1), "address must be 0 to"),
        (lambda: to_events([0], [-1], 1), "not -1"),
        (lambda: to_events([0.5], [1], 1), "integers"),
        (lambda: to_events([0, 1], [1], 1), "2 times but 1"),
        (lambda: to_events([0], [1], 0), "neurons"),
        (lambda: to_addresses(EVENTS, 4), "p must be 0 to 3, not 4"),
        (lambda: to_addresses(np.zeros(3), 1), "structured"),
        (lambda: read_events("a", tick_us=0), "tick"),
        (lambda: read_events("a", address_bytes=3), "2 or 4"),
        (lambda: read_events("a", address_mask=-1), "mask"),
    ],
)
def test_bad_arguments_are_refused(call, reason):
    with pytest.raises(ConfigError, match=reason):
        call()


@each_format
@seeded(60)
@given(
    pairs=st.lists(st.tuples(TIMES, st.integers(0, 2**32 - 1)), min_size=1, max_size=20),
    neurons=st.integers(1, 300),
    cut=st.integers(0, 20),
)
def test_any_events_come_back_exactly(folder, suffix, pairs, neurons, cut):
    events = to_events(*zip(*pairs, strict=True), neurons)
    with EventWriter(folder / f"blocks{suffix}", neurons) as writer:
        writer.write(events[:cut])
        writer.write(events[cut:])
    write_events(folder / f"whole{suffix}", events, neurons)
    assert writer.path.read_bytes() == (folder / f"whole{suffix}").read_bytes()
    back = read_quietly(writer.path.rename(folder / "no suffix"))
    assert back.events.tolist() == events.tolist()
    assert (back.neurons, back.summary) == (neurons, writer.summary)


@each_format
def test_summary_and_options(tmp_path, suffix):
    path = tmp_path / f"a{suffix.upper()}"
    write_events(path, EVENTS, 5)
    expected = {"events": 4, "address_min": 0, "address_max": 149, "first_us": 20}
    expected |= {"last_us": 1000, "backward_steps": 0}
    summary = read_events(path).summary
    assert summary == expected | ({"address_bytes": 4} if suffix == ".aedat" else {})
    assert {type(value) for value in summary.values()} == {int}
    changed = read_events(path, tick_us=0.2, address_mask=0xF, neurons=2)
    assert changed.events.tolist() == [(4, 3, 1), (8, 2, 1), (8, 0, 0), (200, 0, 1)]


@each_format
def test_no_events(tmp_path, suffix):
    with EventWriter(tmp_path / f"a{suffix}", 5) as writer:
        pass
    back = read_events(writer.path)
    assert back.summary == writer.summary
    assert (len(back.events), back.summary["first_us"], back.summary["address_max"]) == (
        0,
        None,
        None,
    )


@each_format
def test_a_failure_leaves_nothing(tmp_path, suffix):
    with pytest.raises(ConfigError), EventWriter(tmp_path / f"a{suffix}", 5) as writer:
        writer.write(EVENTS)
        writer.write(to_events([1], [8], 9))
    assert not list(tmp_path.iterdir())


@each_format
def test_memory_does_not_grow_with_the_file(tmp_path, suffix):
    block = to_events(np.arange(20_000), np.arange(20_000) % 150, 5)

    def peak(blocks):
        tracemalloc.start()
        with EventWriter(tmp_path / f"a{suffix}", 5) as writer:
            for _ in range(blocks):
                writer.write(block)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(40) < 1.2 * peak(8)
    assert np.array_equal(read_quietly(tmp_path / f"a{suffix}").events, np.tile(block, 8))


def test_an_unknown_suffix_is_refused_at_once():
    with pytest.raises(FileError, match=r"a\.txt: .*\.aedat, \.csv or \.npz"):
        EventWriter("a.txt")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b"RIFF\x24\0\0\0WAVE" + bytes(6000), "WAV"),
        (b"\x89PNG\r\n\x1a\n" + bytes(40), "PNG"),
        (b"# Notes\n\nNothing but 2 or 3 words.\n", "text, but not events"),
        (b"PK\x03\x04 and no more", "cut short or damaged"),
        (b"PK\x05\x06" + bytes(18), "no events in it"),
        (bytes(2400), "not an event file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused(tmp_path, content, reason):
    (tmp_path / "a.aedat").write_bytes(content)
    with pytest.raises(FileError, match=rf"a\.aedat: .*{reason}"):
        read_events(tmp_path / "a.aedat")


def test_numpy_reads_our_npz_and_it_has_no_date(tmp_path):
    write_events(tmp_path / "a.npz", EVENTS, 5)
    with np.load(tmp_path / "a.npz") as saved:
        assert (saved["version"], saved["neurons"]) == (1, 5)
        assert np.array_equal(saved["events"], EVENTS)
    with zipfile.ZipFile(tmp_path / "a.npz") as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}


def test_other_peoples_numpy_files(tmp_path):
    np.save(tmp_path / "tonic.npy", EVENTS)
    np.savez(tmp_path / "columns.npz", t_s=EVENTS["t"] / 1e6, address=[7, 149, 0, 33], neurons=5)
    for name in ("tonic.npy", "columns.npz"):
        assert np.array_equal(read_events(tmp_path / name).events, EVENTS)


@pytest.mark.parametrize(
    ("entries", "reason"),
    [
        ({"version": 2, "other": np.array([{}])}, "version 2 is newer"),
        ({"events": np.array([{}])}, "pickled"),
        ({"weights": [1]}, "no events in it: it has 'weights'"),
        ({"t": [1, 2], "address": [1]}, "one length"),
        ({"t": [np.nan], "address": [1]}, "time nan"),
        ({"t": ["1"], "address": [1]}, "not numbers"),
        ({"events": EVENTS, "neurons": 0}, "neurons must be"),
    ],
)
def test_bad_npz_files_name_the_cause(tmp_path, entries, reason):
    np.savez(tmp_path / "a.npz", **entries)
    with pytest.raises(FileError, match=reason):
        read_events(tmp_path / "a.npz")
