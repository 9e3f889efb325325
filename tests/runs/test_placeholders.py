from pathlib import Path

import numpy as np
import pytest

from stormrisk.errors import InputError
from stormrisk.paper.structures.linear_sea import FREQUENCIES, component_variances
from stormrisk.runs.outcome import Job
from stormrisk.runs.placeholders import Timing, fill, strays, values

VARIABLES = ["hs", "se", "direction"]
JOB = Job(3, [8.0, 2 * np.pi * 8 / (9.81 * 100), 300.0], 77)  # Te is 10 s
GIVEN = values(VARIABLES, JOB, Timing(0.166667, 60), Path("run"))


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{duration+60} {start_up} {end_time}", "660 60 660"),
        ("{end_time / 0.1 + 1}", "6601"),
        ("{180 - direction:8.2f}|{hs / 0.3048:d}", " -120.00|26"),
        ("{seed + 1} {seed2:d}", f"78 {GIVEN['seed2']}"),
        ("{{hs + 1}} {{hs}} {{other}}", "{hs + 1} {hs} {{other}}"),
        ('{"sea": {hs}} {"hs": {hs*2}}', '{"sea": 8.0} {"hs": 16}'),
        ("${hs} f'{hs}' {hs} {gamma}", "${hs} f'{hs}' 8.0 3.3"),
    ],
)
def test_a_placeholder_is_filled(text, filled):
    assert fill(text, GIVEN, escapes=True) == filled


@pytest.mark.parametrize(
    "text",
    [
        "${gamma} ${hs-1} ${Gamma}",
        'print(f"{hs/4:.2f} {gamma} {label}")',
        "expr {$hs * 2}",
        "{0: still, 1: regular} (switch) {1=ElastoDyn; 2=BeamDyn} {-} {0} {1+2}",
        "{the output file} {input/output} {hs, tp} {true/false}",
        '{"hs"} {hs: 3} {}',
    ],
)
def test_a_programs_own_braces_stay_and_are_no_slip(text):
    assert fill(text, GIVEN, escapes=True) == text and not list(strays(text, GIVEN))


@pytest.mark.parametrize(
    ("text", "is_a_slip", "why"),
    [
        ("{durration}", True, "durration is not a known name, and duration is"),
        ("{Hs*2}", True, "Hs is not a known name, and hs is"),
        ("{duration+ramp}", True, "ramp is not one of"),
        ("{duration+}", True, "not whole arithmetic"),
        ("{duration + 60 s}", True, "not whole arithmetic"),
        ("{ hs }", True, "a space just inside"),
        ("{hs:10.4q}", True, "':' has no meaning"),
        ("{sqr(hs)}", True, "sqr is no function"),
        ("{hs.real}", True, "not arithmetic"),
        ("{hs" + "+1" * 600 + "}", True, "over 1,000 characters"),
        ("{wave_height}", False, "wave_height is not one of"),
        ("{open('x')}", False, "open is no function"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_only_looks_like_one_is_named(text, is_a_slip, why):
    (stray,) = strays(f"title\n{text} Value", GIVEN)
    assert (stray.text, stray.line, stray.is_a_slip) == (text, 2, is_a_slip) and why in stray.why
    assert fill(text, GIVEN) == text


def test_an_expression_with_no_value_is_refused():
    with pytest.raises(InputError, match=r"\{sqrt\(5 - hs\)\} has no value at hs = 8"):
        fill("{sqrt(5 - hs)}", GIVEN)


def test_gamma_gives_the_spectrum_whose_periods_these_are():
    variances = component_variances(8, GIVEN["tp"], GIVEN["gamma"], 5)
    assert variances @ (1 / FREQUENCIES) / variances.sum() == pytest.approx(10, rel=0.002)


def test_the_second_seed_is_unrelated_to_the_first_and_fits_an_integer():
    seconds = [
        values(VARIABLES, JOB._replace(seed=seed), Timing(), Path())["seed2"] for seed in range(1, 400)
    ]
    assert len(set(seconds)) == 399 and 0 < min(seconds) < max(seconds) < 2**31
    assert abs(np.corrcoef(seconds, range(399))[0, 1]) < 0.15


def test_a_variable_keeps_a_name_that_a_placeholder_has():
    assert values(["hs", "gamma"], Job(1, [2.0, 1.5], 1), Timing(), Path())["gamma"] == 1.5
