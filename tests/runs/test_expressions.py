import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stormrisk.errors import InputError
from stormrisk.expressions import DEEPEST, LONGEST, Expression

VALUES = {"a": 3.0, "b": -4.0, "Force (N)": 2.0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + 30 * b", -117),
        ("-a^2 + 2**-1", -8.5),
        ("2 * a^2 / 9", 2),
        ("hypot(a, b, 12)", 13),
        ("max(a, abs(b), 1) - min(a, b)", 8),
        ("sqrt(exp(log(a + 1)))", 2),
        ("degrees(atan2(a, a)) + cos(pi) + sin(radians(30)) + tan(0)", 44.5),
        ("b % 360 + round(1.6) + floor(1.6) + ceil(1.2)", 361),
        ("'Force (N)' * 1.5e3 + .5", 3000.5),
        ("a\n + 1", 4),
        ("9^9^9^9", math.inf),
    ],
)
def test_arithmetic_is_the_usual(text, expected):
    assert Expression.of(text).value(VALUES) == pytest.approx(expected)


def joined(parts):
    (left, a), operator, (right, b) = parts
    return f"({left} {operator} {right})", {"+": a + b, "-": a - b, "*": a * b}[operator]


LEAVES = st.sampled_from([("a", 3), ("b", -4), ("7", 7), ("-a", -3)])


@given(
    st.recursive(LEAVES, lambda own: st.tuples(own, st.sampled_from("+-*"), own).map(joined), max_leaves=12)
)
def test_any_sum_or_product_has_its_value(case):
    assert Expression.of(case[0]).value(VALUES) == case[1]


def test_a_series_is_worked_row_by_row():
    found = Expression.of("max(a, 0) + b").value({"a": np.array([-1.0, 2]), "b": np.array([10.0, 20])})
    assert found.tolist() == [10, 22]


@pytest.mark.parametrize(
    "text",
    [
        "open('site.yaml')",
        "__import__('os')",
        "a.real",
        "abs.__self__",
        "(a).__class__",
        "a[0]",
        "(lambda: 1)()",
        "a if b else 1",
        "(a for a in b)",
        "f'{a}'",
        "hypot(*a, b)",
        "hypot(a, b=1)",
        "a < b",
        "a; b",
        "a, b",
        "True + a",
        "1j * a",
        "30 a",
        "a # b",
        "a // b",
        "a\0",
        "",
        "max(a)",
        "sqrt(a, b)",
        "9" * 400,
    ],
)
def test_nothing_but_arithmetic_is_taken(text):
    with pytest.raises(InputError):
        Expression.of(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a" * (LONGEST + 1), "1,000 characters"),
        ("+".join("a" * (DEEPEST + 2)), "over 40 operations"),
        ("-" * 900 + "a", "over 40 operations"),
        ("(" * 400 + "a" + ")" * 400, "over 40 operations"),
    ],
    ids=["length", "sum", "signs", "brackets"],
)
def test_the_limits_are_stated(text, message):
    with pytest.raises(InputError, match=message):
        Expression.of(text)


@given(st.text("ab1.e+-*/^%(),'\" \\\né", max_size=12))
def test_any_text_is_parsed_or_refused(text):
    try:
        expression = Expression.of(text)
    except InputError as error:
        assert str(error)
    else:
        assert np.ndim(expression.value(dict.fromkeys(expression.names, 1.0))) == 0
