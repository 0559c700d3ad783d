"""Only what dosewise wrote is ever removed, and no figure costs the tables."""

import hashlib
import importlib
import inspect
import itertools
import json
import os
import pkgutil
import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from dosewise import InputError, load_results, run_study
from runs.base.errors import ReportWarning
from runs.base.files import file_stem, write_atomically
from runs.commands.model import efficacy
from runs.commands.run.results import Results
from runs.commands.shared.options import output_folder
from runs.commands.shared.output import Output, compute_and_save, may_fail
from runs.compute.jobs import carry_out_in
from runs.compute.output_folder import RECORD, hold
from runs.compute.pieces import Shard
from runs.compute.workers import Workers
from tests.runs.harness import FIXED_RATE, SMALL, dosewise, flags, small_study

RELEASED = Path(__file__).parents[2] / "promises/folders"
RUN = ["run", "india", "--jobs", 1, *flags(SMALL | FIXED_RATE | {"rounds": 2})]
STRANGERS = (
    "notes.txt",
    "mine.csv",
    "paper.draft",
    ".paper.draft",
    "inputs/mine.csv",
    "figures/mine.pdf",
    "pieces/mine.txt",
    "pieces/study/mine.csv",
    "pieces/staging/mine.csv",
    "pieces/staging/inputs/mine.csv",
)


class Tiny:
    """A job of two pieces, which is also its result. Each of its files holds its label."""

    kind, closing = "tiny", 0

    def __init__(self, label):
        self.label = label

    def digests(self):
        return self.label, self.label

    def depends_on(self):
        return {}

    def store_inputs(self, folder):
        write_atomically(folder / "inputs/risk.csv", self.label)

    def check_resources(self, workers):
        pass

    def prepare(self, workers):
        pass

    def start(self, setup):
        return [1, 1]

    def compute(self, workers, numbers):
        return ((number, {}) for number in numbers)

    def add(self, number, piece):
        pass

    def finish(self, timings):
        return self

    def write_files(self, folder):
        for name in self.names()[1:]:
            write_atomically(folder / name, self.label)

    def names(self):
        own = f"{self.label}.csv"
        return ["inputs/risk.csv", "summary.csv", own, "figures/plane.svg", "manifest.json"]

    def files(self):
        return dict.fromkeys(self.names(), self.label.encode())

    def run_in(self, folder, overwrite=False):
        carry_out_in(folder, self, Workers(1), overwrite=overwrite)


def files_in(folder):
    """Contents by name, without the lock and the record."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    found = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return {name: each for name, each in found.items() if not name.startswith(".dosewise-")}


def add(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f'"my {name}')  # Which no reader of CSV would take.
    return {name: (folder / name).read_bytes() for name in names}


def tables(*names, figures=None):
    return Output(["Fine."], {name: pd.DataFrame({name: [1]}) for name in names}, figures or {})


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    Tiny("old").run_in(tmp_path / "out")
    return tmp_path / "out"


def test_a_kill_at_each_stage_loses_nothing_and_leaves_nothing(out, tmp_path, monkeypatch):
    """A copy of the folder before each change to it is what `kill -9` would leave then."""
    mine, stages = add(out, *STRANGERS), []

    def copying(change):
        def changed(*arguments, **keywords):
            stages.append(shutil.copytree(out, tmp_path / str(len(stages))))
            return change(*arguments, **keywords)

        return changed

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "rmdir", "open"):
            patch.setattr(Path, name, copying(getattr(Path, name)))
        Tiny("new").run_in(out, overwrite=True)
    distinct = {str((files_in(each), (each / RECORD).read_text())): each for each in stages}
    assert len(distinct) > 40
    for stage in distinct.values():
        left = files_in(stage)
        if label := left.get("manifest.json"):  # It never stands beside other results.
            assert Tiny(label.decode()).files().items() <= left.items()
        Tiny("new").run_in(stage, overwrite=bool(label))
        assert files_in(stage) == Tiny("new").files() | mine


def test_files_saved_while_a_command_runs_are_not_taken_for_its_own(tmp_path):
    class Stopped(Tiny):
        def finish(self, timings):
            mine.update(add(tmp_path, *STRANGERS))
            raise KeyboardInterrupt

    mine = {}
    with pytest.raises(KeyboardInterrupt):
        Stopped("old").run_in(tmp_path)
    Tiny("old").run_in(tmp_path)
    assert files_in(tmp_path) == Tiny("old").files() | mine
    Tiny("new").run_in(tmp_path, overwrite=True)
    assert files_in(tmp_path) == Tiny("new").files() | mine


@pytest.mark.parametrize(
    "name",
    [
        "summary.csv",
        "old.csv",
        "new.csv",
        "new.csv/inner.txt",
        "inputs/risk.csv",
        "manifest.json",
        "pieces",
        "pieces/00001.piece",
        "pieces/staging/summary.csv",
    ],
)
def test_a_file_that_is_edited_or_in_the_way_is_moved_aside_with_a_word(name, out, capsys):
    mine = add(out, name)[name]
    Tiny("new").run_in(out, overwrite=True)
    assert f"kept-1, to make room: {name.removesuffix('/inner.txt')}." in capsys.readouterr().err
    Tiny("last").run_in(out, overwrite=True)
    assert files_in(out) == Tiny("last").files() | {f"kept-1/{name}": mine}
    assert "Moved" not in capsys.readouterr().err


@pytest.mark.parametrize("name", ["inputs", "figures", "pieces", "summary.csv", RECORD])
def test_nothing_is_removed_or_written_through_a_link(name, out, tmp_path):
    """What the link leads to has the very bytes that we wrote."""
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    if name == "pieces":
        add(out, "pieces/00000.piece")
    (out / name).rename(elsewhere / name)
    (out / name).symlink_to(Path("../elsewhere") / name)
    (out / "all").symlink_to(elsewhere)
    (out / "nowhere.csv").symlink_to("missing")
    before = files_in(tmp_path / "elsewhere"), (elsewhere / name).stat().st_size
    Tiny("new").run_in(out, overwrite=True)
    assert (files_in(elsewhere), (elsewhere / name).stat().st_size) == before
    assert Tiny("new").files().items() <= files_in(out).items()
    assert (out / "kept-1" / name).resolve() == elsewhere / name
    assert (out / "all").is_symlink() and (out / "nowhere.csv").is_symlink()


@pytest.mark.parametrize("record", [b"", b"\xff\x00" * 999, b"notes.txt\n..\n/\ninputs\nfigures"])
def test_a_damaged_record_removes_nothing(record, out):
    mine = add(out, *STRANGERS)
    (out / RECORD).write_bytes(record)
    Tiny("new").run_in(out, overwrite=True)
    after = files_in(out)
    assert (Tiny("new").files() | mine).items() <= after.items()
    assert list(after.values()).count(b"old") == len(Tiny("old").files())


def test_a_record_or_a_manifest_reaches_nothing_outside_its_folder(out, tmp_path):
    mine = add(tmp_path, "other/a.csv")["other/a.csv"]
    (out / "link").symlink_to(tmp_path / "other")
    names = ["../other/a.csv", str(tmp_path / "other/a.csv"), "link/a.csv", "..\\other\\a.csv"]
    with (out / RECORD).open("a") as record:
        record.writelines(f"{hashlib.sha256(mine).hexdigest()}  {name}\n" for name in names)
    manifest = {"format_version": 2, "package_version": "1", "kind": "tables", "findings": []}
    (out / "manifest.json").write_text(json.dumps(manifest | {"files": [*names[:2], 5, "\0"]}))
    load_results(out).save(tmp_path / "copy")
    assert list(files_in(tmp_path / "copy")) == ["manifest.json"]
    Tiny("new").run_in(out, overwrite=True)
    assert files_in(tmp_path / "other") == {"a.csv": mine}


# Folders of these formats have no record of the files' digests.
@pytest.mark.parametrize("released", sorted(RELEASED.glob("format-[12]*")), ids=lambda p: p.name)
def test_a_folder_of_an_earlier_release_is_overwritten_without_loss(released, tmp_path):
    out = shutil.copytree(released, tmp_path / "out")
    with pytest.raises(InputError, match="already holds results"):
        Tiny("new").run_in(out)
    mine = add(out, "notes.txt", "inputs/mine.csv", "figures/mine.pdf")
    if (out / RECORD).exists():
        mine |= add(out, "mine.csv")
        # Those releases recorded whatever was saved in the folder while a command ran.
        (out / RECORD).write_text((released / RECORD).read_text() + "\nnotes.txt")
    Tiny("new").run_in(out, overwrite=True)
    kept = {f"kept-1/{name}": each for name, each in files_in(released).items()}
    assert files_in(out) == Tiny("new").files() | mine | kept


@pytest.mark.parametrize("name", ["format-1-model", "format-2-model", "new", "new, no record"])
def test_a_strangers_table_is_neither_read_nor_copied(name, tmp_path):
    out = tmp_path / "out"
    if name.startswith("new"):
        tables("efficacy").save(out)
        tables("dose_response").save(out)
    else:
        shutil.copytree(RELEASED / name, out)
    if name == "new, no record":
        (out / RECORD).unlink()
    ours = set(files_in(out))
    add(out, "mine.csv", "notes.txt", *["figures/mine.png"] * name.startswith("new"))
    stored = load_results(out)
    stored.save(tmp_path / "copy")
    assert set(files_in(tmp_path / "copy")) == ours | {"manifest.json"}
    for each in (stored, load_results(tmp_path / "copy")):
        assert set(each.tables) == {"efficacy", "dose_response"}


def test_a_failed_command_leaves_no_results_to_open(tmp_path):
    with hold(tmp_path):
        add(tmp_path, "mine.csv")
    with pytest.raises(InputError, match="there is no manifest"):
        load_results(tmp_path)


def test_saved_tables_replace_only_our_own(tmp_path):
    mine = add(tmp_path, "a.csv")
    for _ in range(2):
        tables("a").save(tmp_path)
    found = files_in(tmp_path)
    assert set(found) == {"a.csv", "tables.xlsx", "manifest.json", "kept-1/a.csv"}
    assert found["kept-1/a.csv"] == mine["a.csv"]


def test_tables_that_a_user_saves_beside_other_results_outlast_them(out):
    tables("extra").save(out)
    Tiny("new").run_in(out, overwrite=True)
    assert set(files_in(out)) == {*Tiny("new").names(), "extra.csv"}


def test_tables_saved_beside_unfinished_work_leave_it_to_be_continued(tmp_path):
    carry_out_in(tmp_path, Tiny("old"), Workers(1), shard=Shard())
    tables("extra").save(tmp_path)
    carry_out_in(tmp_path, Tiny("old"), Workers(1), shard=Shard())
    Tiny("new").run_in(tmp_path, overwrite=True)
    assert set(files_in(tmp_path)) == {*Tiny("new").names(), "extra.csv"}


def test_every_way_of_writing_results_removes_its_own_files_and_no_others(tmp_path, capsys):
    out, shard = tmp_path / "out", tmp_path / "shard"
    (tmp_path / "psa.csv").write_text("strategy,cost,effect\na,5,1\nb,9,3\n")
    assert dosewise(capsys, *RUN, "--shard", "1/1", "--out", shard)[0] == 0
    compute_and_save(lambda: tables("first"), out, overwrite=False)
    mine = add(out, *STRANGERS)
    add(shard, "pieces/study/mine.csv")
    for words in (
        RUN,
        ["cea", tmp_path / "psa.csv", "--wtp", 1, "--no-report"],
        ["merge", shard],
        ["analyze", out],
    ):
        assert dosewise(capsys, *words, "--out", out, "--overwrite")[0] == 0
        listed = json.loads((out / "manifest.json").read_text())["files"]
        assert set(files_in(out)) == {*listed, "manifest.json", *mine}
        assert not set(listed) & {*mine, "first.csv"}
    compute_and_save(lambda: tables("last"), out, overwrite=True)
    assert set(files_in(out)) == {"last.csv", "tables.xlsx", "manifest.json", *mine}
    assert mine.items() <= files_in(out).items()


def fail(*arguments, **keywords):
    raise ZeroDivisionError("no room")


def test_a_report_that_fails_costs_no_tables(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Results, "_page", fail)
    words = [*RUN, "--set", "report.enabled=true", "--out", tmp_path / "out"]
    status, printed, errors = dosewise(capsys, *words)
    assert status == 1 and "Results are in" in printed and "report.html" not in printed
    assert "Error: The report could not be made (ZeroDivisionError: no room). The tables" in errors
    with pytest.warns(ReportWarning, match="The report could not be made"):
        study = small_study({"rounds": 2, "report.enabled": True})
        results = run_study(study, jobs=1, out=tmp_path / "python")
    for folder in (tmp_path / "out", tmp_path / "python"):
        assert load_results(folder).summary.equals(results.summary)
        assert (folder / "tables.xlsx").exists() and not (folder / "pieces").exists()


def test_a_small_commands_figure_that_fails_costs_nothing_else(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(efficacy, "_protection_figure", may_fail(fail))
    words = ["model", "efficacy", "--set", "draws=1000", "--out", tmp_path]
    status, _, errors = dosewise(capsys, *words)
    assert status == 1
    assert "The figure “protection” could not be made (ZeroDivisionError: no room)" in errors
    stored = load_results(tmp_path)
    assert set(stored.tables) == {"efficacy", "dose_response"}
    assert set(stored.figures) == {"dose_response"}


def test_a_figure_that_cannot_be_rendered_costs_no_tables(tmp_path):
    figure = Figure()
    figure.text(0, 0, r"$\unknown$")
    with pytest.warns(ReportWarning, match="The figure “bad” could not be made"):
        tables("a", figures={"bad": figure}).save(tmp_path)
    assert list(load_results(tmp_path).tables) == ["a"]


def test_every_figure_of_a_small_command_may_fail():
    packages = [
        importlib.import_module(f"runs.commands.{n}") for n in ("model", "reproduce", "trace")
    ]
    modules = itertools.chain(
        *(pkgutil.walk_packages(p.__path__, f"{p.__name__}.") for p in packages)
    )
    drawing = [
        function
        for module in modules
        for function in vars(importlib.import_module(module.name)).values()
        if inspect.isfunction(function)
        and function.__module__ == module.name
        and function.__annotations__.get("return") is Figure
    ]
    assert len(drawing) > 20
    assert [each for each in drawing if each.__code__ is not may_fail(fail).__code__] == []


@pytest.mark.parametrize("name", ["con", "NUL", "com1", "lpt9", "aux.v2", "prn .csv", "COM¹"])
def test_a_name_that_windows_reserves_names_no_file(name):
    for given in (file_stem(name), output_folder(None, name).name):
        assert "-" in given.partition(".")[0]


@pytest.mark.parametrize("name", ["control", "com10", "null", "con-1"])
def test_a_name_that_only_looks_reserved_stays(name):
    assert file_stem(name) == output_folder(None, name).name == name
