"""Printing on a console that lacks some characters."""

import io
import re
import sys

import pandas as pd
import pytest

from runs.cli.printing import say, show_table, spell_out_missing_signs


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "−5 ± 1 ≥ β, Łódź, ₹3"),
        ("cp1252", "-5 ± 1 >= beta, \\u0141ódz, INR3"),
        ("cp866", "-5 +/- 1 >= beta, \\u0141odz, INR3"),
    ],
)
def test_no_sign_becomes_a_question_mark(encoding, expected, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding))
    spell_out_missing_signs()
    text = "−5 ± 1 ≥ β, Łódź, ₹3"
    say(text)
    show_table(pd.DataFrame({"text": [text]}))
    sys.stdout.flush()
    assert sys.stdout.buffer.getvalue().decode(encoding).count(expected) == 2


@pytest.fixture
def terminal(monkeypatch, capsys):
    """The lines that a function prints on a terminal of this width."""

    def printed(width, show, *arguments):
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        show(*arguments)
        return re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out).splitlines()

    return printed


WIDE = pd.DataFrame(
    {
        "Scenario": ["community_rate=0.0125"],
        "Best strategy": ["fraction 0.125, rollout hold_back, priority 65+ > 50-64 > 18-49"],
        "Gain (million YLL averted)": [3.5],
        "Extra cost (billion US$)": [-0.25],
        "Clear lead": ["unknown"],
    }
)


@pytest.mark.parametrize("width", [80, 60, 30])
def test_a_table_fits_a_terminal_with_every_word_whole(terminal, width):
    lines = terminal(width, show_table, WIDE)
    assert max(map(len, lines)) <= width
    words = " ".join([*WIDE.columns, *map(str, WIDE.iloc[0])]).split()
    assert set(words) <= set(" ".join(lines).replace(":", "").split())


def test_a_sentence_breaks_between_words_on_a_terminal_alone(terminal, capsys):
    text = "The cost-effectiveness of full-dose courses is in results/india/report.html. " * 3
    say(text)
    assert capsys.readouterr().out == f"{text}\n"
    lines = terminal(40, say, text)
    assert max(map(len, lines)) <= 40
    assert " ".join(lines).split() == text.split()
