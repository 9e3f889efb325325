import numpy as np
import pytest
import xarray as xr

from stormrisk import InputError, StormriskWarning

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


def flagged(usual, **rows):
    flags = [usual] * 24
    for row, flag in rows.items():
        flags[int(row[1:])] = flag
    return flags


def lost(record):
    return sorted(set(range(24)) - set(record.time.dt.hour.values.tolist()))


def test_a_recognised_providers_flags_have_its_meanings(read, sea):
    others = dict.fromkeys(["Hmax", "Tz (Tm)(s)", "Dirp", "Spread"], 9)
    table = sea.set_axis(["Date/Time (GMT)", "Hs (Hm0)(m)", "Tp (s)"], axis=1).assign(**others)
    record = read(table.assign(Flag=flagged(0, r3=2, r5=3, r6=4, r17=1, r18=7)))
    assert lost(record) == [17, 18] and np.flatnonzero(record.tp.isnull()).tolist() == [3]
    with pytest.raises(
        InputError, match=r"0: 22 rows, largest Hs 6.4 m; 1: 1 row, largest Hs 4.4 m.*good_flags=\[0\]"
    ):
        read(sea.assign(Flag=flagged(0, r17=1, r20=3)))


def test_the_common_scale_is_a_stated_assumption(read, sea):
    table = sea.set_axis(["DATE", "VCAR", "VTPK"], axis=1).assign(STN_ID="C1", Q_FLAG=flagged(1, r17=4, r2=2))
    with pytest.warns(StormriskWarning, match="assumed to follow the common scale"):
        assert lost(read(table)) == [17]
    assert lost(read(table, good_flags=[1])) == [2, 17]
    assert lost(read(table.to_csv(index=False) + "Total,20,40,,28\n")) == [17]


@pytest.mark.parametrize(
    ("preamble", "heading"),
    [
        ("", "QC (0=good, 1=bad)"),
        ("# Flags: 0 = passed, 1 = failed\n", "flag"),
        ("Quality\n0: ok\n1: suspect\n", "hs_qc"),
    ],
)
def test_meanings_that_a_table_states_are_used(read, sea, preamble, heading):
    assert lost(read(preamble + sea.assign(**{heading: flagged(0, r4=1)}).to_csv(index=False))) == [4]


def test_a_flag_column_can_be_named_and_an_unused_one_is_mentioned(read, sea):
    table = sea.assign(Kwaliteit=flagged("goed", r4="fout"))
    with pytest.warns(StormriskWarning, match="Kwaliteit looks like a quality flag"):
        assert lost(read(table)) == []
    assert lost(read(table, flag_column="Kwaliteit", good_flags=["goed"])) == [4]


@pytest.mark.parametrize(
    "options", [{"good_flags": [1]}, {"flag_column": "qc"}, {"units": {"tp": "s"}}, {"station": "A"}]
)
def test_an_option_that_matches_nothing_is_an_error(read, sea, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(sea, **options)


def dataset(sea, attributes=None, **others):
    return xr.Dataset(
        {"VHM0": ("TIME", sea.hs.to_numpy(), attributes or {}), **others}, {"TIME": sea.time.to_numpy()}
    )


def test_valid_limits_hold_packed_or_not(read, sea):
    assert lost(read(dataset(sea, {"valid_max": 6.0}))) == [12]
    packed = dataset(sea, {"valid_range": np.array([180, 600], "int16")})
    packed.VHM0.encoding = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1}
    assert lost(read(packed)) == [0, 12]


def test_flag_masks_go_by_their_meanings(read, sea):
    attributes = {"flag_masks": [1, 2, 4], "flag_meanings": "range_test_failed interpolated ice"}
    data = dataset(
        sea, {"ancillary_variables": "tests"}, tests=("TIME", flagged(0, r3=1, r4=2, r5=3), attributes)
    )
    assert lost(read(data)) == [3, 5]
    data.tests[6] = 4
    with pytest.raises(InputError, match="which values of the quality flag tests are good"):
        read(data)


def test_copernicus_flags_of_time_position_and_depth(read, sea):
    meanings = {"flag_values": [1, 4, 9], "flag_meanings": "good_data bad_data missing_value"}
    data = dataset(
        sea,
        VHM0=(("TIME", "DEPTH"), np.column_stack([sea.hs * np.nan, sea.hs])),
        VHM0_QC=(("TIME", "DEPTH"), np.column_stack([flagged(9), flagged(1, r1=4)]), meanings),
        TIME_QC=("TIME", flagged(1, r2=4), meanings),
        POSITION_QC=("POSITION", flagged(1, r3=4), meanings),
    )
    assert lost(read(data)) == [1, 2, 3]


def with_word(sea, word):
    return sea[["time", "hs"]].assign(quality=["good"] * 12 + [word] + ["good"] * 11)


@pytest.mark.parametrize(
    "word",
    [
        *(
            "incorrect",
            "abnormal",
            "unacceptable",
            "not accepted",
            "not passed",
            "NOT_OK",
            "NotPassed",
            "nok",
        ),
        *(
            "no good",
            "non-valid",
            "did not pass",
            "not very good",
            "unreliable",
            "un-acceptable",
        ),
    ],
)
def test_a_negated_word_is_a_bad_row(read, sea, word):
    with pytest.warns(StormriskWarning, match="1 hs bad quality flag"):
        assert read(with_word(sea, word)).hs.max() == 6.0


@pytest.mark.parametrize(
    "word",
    [
        *("dodgy", "bypassed", "compass", "uncorrected", "below normal", "not qualified", "needs correction"),
        *("unknown", "seldom correct", "not checked; suspect", "good but failed", "not not good", "checked"),
    ],
)
def test_an_unknown_word_is_refused(read, sea, word):
    with pytest.raises(InputError, match=f"'{word}': 1 row, largest Hs 6.4 m.*good_flags"):
        read(with_word(sea, word))


@pytest.mark.parametrize(
    "word", ["OK", "Passed", "accepted", "correct", "GoodData", "no errors", "not evaluated", "not suspect"]
)
def test_a_plain_good_word_is_kept(read, sea, word):
    record = read(with_word(sea, word))
    assert record.hs.max() == 6.4 and record.attrs["findings"] == "[]"


def test_a_legend_may_use_a_negated_word(read, sea):
    table = sea[["time", "hs"]].assign(qc=[0] * 12 + [1] + [0] * 11).to_csv(index=False)
    with pytest.warns(StormriskWarning, match="1 hs bad quality flag"):
        assert read(f"# qc: 0 = acceptable, 1 = unacceptable\n{table}").hs.max() == 6.0


@pytest.mark.parametrize(
    "good", ["good transmission", "OK by default", "OK, with cutout offset", "good, commissioned"]
)
def test_a_flag_in_other_words_needs_good_flags(read, sea, good):
    table = sea.assign(Flag=flagged(good, r4="missing", r7="transmission errors"))
    with pytest.raises(InputError, match="good_flags"):
        read(table)
    assert lost(read(table, good_flags=[good])) == [4, 7]


def test_a_word_that_only_holds_a_fault_is_refused(read, sea):
    with pytest.raises(InputError, match="good_flags"):
        read(sea.assign(Flag=flagged("good", r4="retransmission")))
