"""Class labels that a spreadsheet rewrote."""

import pytest
from harness import refusal, stimix, write

SETTINGS = """dimension = "activity"; classes = "classes.csv"; pairs = "pairs.csv";
transmission = { male = 0.5; female = 0.7; }; recovery = { male = 6; female = 6; };"""


def tracing(classes, pairs, sexes=("male", "female"), more=""):
    (a, b), (c, d), (men, women) = classes, pairs, sexes
    write("classes.csv", f"sex,activity,partner_rate,cases,surveyed\n{men},{a},10,400,600\n{men},{b},25,200,30\n"
                         f"{women},{a},10,380,650\n{women},{b},25,90,25\n")
    write("pairs.csv", f"male,female,count\n{c},{c},60\n{c},{d},12\n{d},{c},40\n{d},{d},15\n{more}")
    return "estimate", "tracing", write("tracing.cfg", SETTINGS), "--csv", "--strict"


@pytest.mark.parametrize("form", [
    (("1", "2"), ("1.0", "2.0")), (("1E+00", "2E+00"), ("1", "2")), (("1", "2"), ("1", "2"), ("Men", "F")),
    (("1", "2"), ("1", "2"), ("male", "female"), "Total,,127\n")])
def test_other_spellings_give_the_same_matrix(form):
    assert stimix(*tracing(*form)).stdout == stimix(*tracing(("1", "2"), ("1", "2"))).stdout


def test_labels_that_differ_stay_apart():
    assert "1.10" in stimix(*tracing(("1.1", "1.10"), ("1.1", "1.10"))).stdout
    assert "activity=01" in refusal(*tracing(("1", "2"), ("01", "2")))
    assert "activity=1.100" in refusal(*tracing(("1.1", "1.10"), ("1.100", "1.10")))
