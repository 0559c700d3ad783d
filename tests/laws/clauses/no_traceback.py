"""A study is refused before any long work, or it finishes.

Any other exception breaks this law too, whichever law's clause meets it.
"""

import contextlib
import io

from runs.cli import main
from tests.laws.law import clause, require, when


def all_commands(subject):
    can_fit = "fit" in subject.contents and "posterior" not in subject.contents
    return [*subject.commands, *["fit"] * can_fit]


@clause(each=all_commands)
def a_command_finishes(subject, command):
    results = subject.result(command)
    require(results.findings() and len(results.overview()), f"{command} gives no answer")


@clause(each=all_commands, share=0.005)
def a_report_is_written(subject, command):
    folder = subject.new_path("report")
    subject.result(command, subject.edited({"report.enabled": True})).save(folder)
    require((folder / "report.html").stat().st_size, f"{command} writes an empty report")


@clause(each=when(lambda subject: subject.result()), share=0.03)
def check_accepts_what_runs(subject, _):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        for command in subject.commands:
            subject.result(command)
        try:
            main(["check", str(subject.folder() / "study.toml")])
        except SystemExit as stop:
            status = stop.code
    require(not status, f"`check` ends with {status} on a study that runs: {printed.getvalue()}")
