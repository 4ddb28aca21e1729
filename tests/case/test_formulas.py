"""Formulas, on seeded random input."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import seeded

from pbouss import InputError
from pbouss.case.formula import MAX_LENGTH, MAX_NESTING, Formula

X = 0.7
OPERATIONS = {"+": float.__add__, "-": float.__sub__, "*": float.__mul__}
FUNCTIONS = {"sin": math.sin, "TANH": math.tanh, "abs": abs, "-": float.__neg__}


def larger(formulas):
    """(text, value) pairs, with the value worked out by Python's own arithmetic."""
    return st.one_of(
        st.builds(
            lambda a, op, b: (f"({a[0]}){op} ({b[0]})", OPERATIONS[op](a[1], b[1])),
            formulas,
            st.sampled_from(list(OPERATIONS)),
            formulas,
        ),
        st.builds(
            lambda f, a: (f"{f}({a[0]})", FUNCTIONS[f](a[1])),
            st.sampled_from(list(FUNCTIONS)),
            formulas,
        ),
        formulas.map(lambda a: (f"1 - 2 * cos({a[0]})^2 / 4", 1 - math.cos(a[1]) ** 2 / 2)),
    )


LEAVES = st.floats(-3, 3).map(lambda v: (repr(v), v)) | st.sampled_from([("x", X), ("lambda", 2.0)])


@seeded(300)
@given(st.recursive(LEAVES, larger, max_leaves=8))
@example(("-x^2 + 2^3^2 + 2^-1", -(X**2) + 512.5))
@example(("(x - 2)^3 + (x - 2)^4 + (x - 2)^5", sum((X - 2) ** n for n in (3, 4, 5))))
@example(("where(0 < x <= 1 and x > 0.5, 1, 2) + (x > 1 or x < 0)", 1))
def test_a_formula_means_what_arithmetic_says(pair):
    assert Formula(pair[0], "x", {"lambda": 2.0})(X) == pytest.approx(pair[1], abs=1e-9)


WORDS = [
    "x",
    "9",
    "1e999",
    "0",
    ".",
    ",",
    "(",
    ")",
    "[",
    "]",
    "+",
    "-",
    "*",
    "**",
    "/",
    "//",
    "%",
    "<",
    "==",
    "and",
    "not",
    "sin",
    "where",
    "__import__",
    "'a'",
    "lambda",
    ":",
    "#",
    "\\",
    "é",
    "1j",
]


@seeded(600)
@given(st.text(max_size=20) | st.lists(st.sampled_from(WORDS), max_size=9).map("".join))
def test_any_text_is_a_real_valued_formula_or_an_input_error(text):
    with suppress(InputError):
        assert np.asarray(Formula(text, "x")(np.array([X]))).dtype == float


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "x + " + "9" * 400,
        "__import__('os').system('true')",
        "x.real",
        "1,5",
        "2x",
        "1+" * MAX_LENGTH + "1",
        "(" * (MAX_NESTING + 1) + "1" + ")" * (MAX_NESTING + 1),
    ],
    ids=lambda text: text[:12],
)
def test_formulas_have_limits(text):
    with pytest.raises(InputError):
        Formula(text, "x")


def test_a_formula_may_be_as_long_as_the_limit():
    assert Formula("x+" * 999 + "x", "x")(1.0) == 1000
