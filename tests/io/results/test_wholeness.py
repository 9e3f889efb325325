"""A run is whole, or it has no result. No key turns that on."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from one_reading import Unreadable, read_one

from stormrisk.io.results.reading import Asked

TIME = np.arange(0, 600.1, 0.5)
_rng = np.random.default_rng(0)
_frequencies = _rng.uniform(0.4, 0.9, 40)
LOAD = np.round(100 * np.cos(np.outer(TIME, _frequencies) + _rng.uniform(0, 6.3, 40)).sum(axis=1), 2)
DATES = pd.Timestamp("2020-01-01 23:55") + pd.to_timedelta(TIME, "s")
LAYOUTS = {
    "plain": ("Time Load", "{t} {f:.2f}", "Load"),
    "no header": ("", "{t} {f:.2f}", 2),
    "units": ("t,Load\n(s),(kN)", "{t},{f:.2f}", "Load"),
    "units with no brackets": ("Pile run\nt Load\ns kN", "{t} {f:.2f}", "Load"),
    "a title": ("Pile run\nt Load", "{t} {f:.2f}", "Load"),
    "another language": ("Aika;Load", "{t};{f:.2f}", "Load"),
    "a step first": ("step,sim_time,Load", "{i},{t},{f:.2f}", "Load"),
    "the time last": ("Load,Time", "{f:.2f},{t}", "Load"),
    "an index": (",Load,t", "{i},{f:.2f},{t}", "Load"),
    "an index that is the time": (",Load", "{t},{f:.2f}", "Load"),
    "a time step first": ("Time step,Time,Load", "{i},{t},{f:.2f}", "Load"),
    "milliseconds": ("Time [ms],Load", "{ms},{f:.2f}", "Load"),
    "hours": ("time_h,Load", "{h:.8f},{f:.2f}", "Load"),
    "dates": ("timestamp,Load", "{date},{f:.2f}", "Load"),
    "times of day": ("Time (h:m:s),Load", "{clock},{f:.2f}", "Load"),
}


def text_of(layout="plain", rows=slice(None), load=LOAD):
    header, row, _ = LAYOUTS[layout]
    lines = [
        row.format(
            i=i,
            t=t,
            f=load[i],
            ms=1000 * t,
            h=t / 3600,
            date=DATES[i].isoformat(),
            clock=f"00:{t // 60:02.0f}:{t % 60:04.1f}",
        )
        for i, t in zip(np.arange(len(TIME))[rows], TIME[rows], strict=True)
    ]
    return "\n".join([header, *lines, ""]).lstrip("\n")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("run") / "out"

    def from_text(text, column="Load", seconds=600, start_up=0, **keys):
        file.write_text(text)
        keys = {"statistic": "max"} | ({} if "expression" in keys else {"column": column}) | keys
        return read_one(file, Asked(seconds, start_up), **keys).value

    return from_text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_in_any_layout_only_a_whole_series_has_a_result(read, layout):
    column = LAYOUTS[layout][2]
    assert read(text_of(layout), column) == read(text_of(layout).rstrip(), column) == LOAD.max()
    for rows, cause in (
        (slice(300), "stops at a time of"),
        (slice(1180), "stops at a time of"),
        (slice(200, None), "starts at a time of|stops at a time of"),
        (np.r_[:400, 440:1201], "has a hole"),
    ):
        with pytest.raises(Unreadable, match=cause):
            read(text_of(layout, rows), column)


@given(st.integers(20, len(text_of()) - 1))
def test_a_file_that_is_cut_anywhere_gives_no_other_result(read, size):
    try:
        value = read(text_of()[:size])
    except Unreadable:
        return
    assert value == LOAD.max() and size > 0.995 * len(text_of())


@pytest.mark.parametrize("form", ["{:.2f}", "{:.4E}"])
def test_a_last_number_that_is_cut_gives_no_result(read, form):
    load = np.append(LOAD[:-1], 98765.43)
    text = "t Load\n" + "\n".join(f"{t} {form.format(value)}" for t, value in zip(TIME, load, strict=True))
    assert read(text) == pytest.approx(98765.43, rel=1e-4)
    for lacking in range(1, len(form.format(load[-1])) + 1):
        with pytest.raises(Unreadable, match="cut short|is not 2 numbers"):
            read(text[:-lacking])


def test_the_start_up_comes_before_the_time_that_counts(read):
    assert read(text_of(), seconds=540, start_up=60) == LOAD[TIME >= 60].max()
    assert read(text_of(rows=slice(121, None)), seconds=540, start_up=60) == LOAD[TIME > 60].max()
    assert read(text_of(rows=np.r_[:5, 120:1201]), seconds=540, start_up=60) == LOAD[TIME >= 60].max()
    assert read(text_of("hours"), seconds=540, start_up=60.1) == LOAD[TIME > 60].max()
    with pytest.raises(Unreadable, match="starts at a time of 540, and not 60"):
        read(text_of(rows=slice(1080, None)), seconds=540, start_up=60)


def test_a_whole_series_may_lack_its_end_rows_or_vary_its_step(read):
    assert read(text_of(rows=slice(1, -1)), seconds=3600 * 0.167) == LOAD.max()
    fine = np.union1d(TIME, np.arange(100, 110, 0.001))
    assert read("".join(f"{t:.4f} {np.interp(t, TIME, LOAD)}\n" for t in fine), 2) == pytest.approx(
        LOAD.max()
    )
    assert read(text_of(rows=np.r_[:500, 480:1201])) == LOAD.max()  # the solver went back, and tried again
    assert read(text_of(rows=slice(200, None)), seconds=500) == LOAD[200:].max()


def test_a_cut_run_is_not_saved_by_an_earlier_one_in_its_file(read):
    with pytest.raises(Unreadable, match="stops at a time of 149.5"):
        read(text_of() + text_of(rows=slice(300)))


def test_a_table_over_places_needs_no_time(read):
    rows = "".join(f"{i} {value}\n" for i, value in enumerate(LOAD[:30], 1))
    assert read(f"Node Load\n{rows}") == read(rows, 2, time_column=False) == LOAD[:30].max()
    assert read(",Load\n0,5\n1,86.5\n2,7\n") == 86.5
    assert read("member,Load,time\n1,5,310.5\n2,86.5,12\n3,7,480\n") == 86.5
    with pytest.raises(Unreadable, match="result.time_column: false"):
        read(rows, 2)


def test_steps_stand_for_a_time_once_the_last_is_given(read):
    rows = [f"{i} {value}\n" for i, value in enumerate(LOAD)]
    with pytest.raises(Unreadable, match="counts steps.*result.end"):
        read("".join(["Step Load\n", *rows]))
    assert read("".join(["Step Load\n", *rows]), end=1200) == LOAD.max()
    with pytest.raises(Unreadable, match="stops at a time of 899, short of 1200"):
        read("".join(["Step Load\n", *rows[:900]]), end=1200)


@pytest.mark.parametrize(
    ("dead", "value"),
    [
        (np.s_[3:], LOAD[:3].max()),
        (np.s_[700:], 0),
        (np.s_[700:], LOAD[699]),
        (np.s_[1185:], 0),
        (np.s_[300:500], 0),
    ],
)
def test_a_series_that_goes_dead_has_no_result(read, dead, value):
    load = LOAD.copy()
    load[dead] = value
    for keys in ({}, {"expression": "Load + Time"}):
        with pytest.raises(Unreadable, match="Load goes dead at a time of .*may_go_flat"):
            read(text_of(load=load), **keys)
    assert read(text_of(load=load), may_go_flat=True) == load.max()


@pytest.mark.parametrize(
    "load",
    [
        np.maximum(LOAD - 0.8 * LOAD.max(), 0),
        np.maximum(LOAD - 0.999 * LOAD.max(), 0),
        np.maximum.accumulate(LOAD),
        np.where(abs(TIME - 300) < 5, 0, 2000 + LOAD),
        500 + LOAD * np.exp(-TIME / 10),
        np.where(TIME < 45, 0, LOAD),
        0 * LOAD,
    ],
    ids=["green water", "one slam", "a permanent set", "a slack line", "a calm", "a ramp", "nothing"],
)
def test_a_response_that_stands_still_by_nature_is_not_dead(read, load):
    assert read(text_of(load=load)) == pytest.approx(load.max(), abs=0.01)
