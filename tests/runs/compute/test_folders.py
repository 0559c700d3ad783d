"""Unfinished work, shards, and what may and may not be replaced."""

import contextlib
import errno
import os
import shutil
import signal
import subprocess
import sys

import pytest

from runs.base import files
from runs.base.files import locked
from runs.compute.output_folder import hold
from tests.runs.harness import FIXED_RATE, SMALL, dosewise, flags, pieces_in

RUN = ["run", "india", *flags(SMALL | FIXED_RATE | {"rounds": 6})]


@pytest.fixture
def fill_disk(monkeypatch):
    """Make the disk full from some write on. Gives the function that does it, or undoes it."""
    sync, left = os.fsync, [None]

    def fsync(descriptor):
        if left[0] is not None:
            left[0] -= 1
            if left[0] < 0:
                os.ftruncate(descriptor, 10)
                raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    return lambda writes: left.__setitem__(0, writes)


@pytest.fixture
def unfinished(tmp_path, capsys, fill_disk):
    fill_disk(6)
    assert dosewise(capsys, *RUN, "--out", tmp_path / "out")[0] == 1
    fill_disk(None)
    assert len(pieces_in(tmp_path / "out")) == 4
    return tmp_path / "out"


@pytest.fixture
def clean(tmp_path, capsys):
    dosewise(capsys, *RUN, "--out", tmp_path / "clean")
    return (tmp_path / "clean/runs.csv").read_bytes()


@pytest.mark.parametrize("writes", [0, 1, 2, 5, 8, 9, 13, 19])
def test_a_full_disk_at_any_point_loses_nothing(writes, clean, tmp_path, capsys, fill_disk):
    fill_disk(writes)
    status, _, errors = dosewise(capsys, *RUN, "--out", tmp_path / "out")
    assert status == 1
    assert "the disk is full" in errors
    fill_disk(None)
    assert dosewise(capsys, *RUN, "--out", tmp_path / "out")[0] == 0
    assert (tmp_path / "out/runs.csv").read_bytes() == clean


def test_damaged_and_misplaced_pieces_are_done_again(unfinished, clean, capsys):
    flipped, cut, replaced, sound = pieces_in(unfinished)
    contents = bytearray(flipped.read_bytes())
    contents[len(contents) // 2] ^= 1
    flipped.write_bytes(contents)
    cut.write_bytes(b"")
    shutil.copy(sound, replaced)
    status, _, errors = dosewise(capsys, *RUN, "--out", unfinished)
    assert (status, errors.count("is damaged")) == (0, 3)
    assert (unfinished / "runs.csv").read_bytes() == clean


def test_a_changed_study_is_never_mixed_in(unfinished, capsys):
    before = [path.read_bytes() for path in pieces_in(unfinished)]
    status, _, errors = dosewise(capsys, *RUN, "--set", "seed=5", "--out", unfinished)
    assert status == 2
    assert "another study" in errors
    assert [path.read_bytes() for path in pieces_in(unfinished)] == before
    status, _, errors = dosewise(
        capsys, *RUN, "--set", "seed=5", "--out", unfinished, "--overwrite"
    )
    assert status == 0
    assert "Continuing" not in errors


def test_a_damaged_header_discards_nothing_unasked(unfinished, clean, capsys):
    (unfinished / "pieces/header.json").write_text("{")
    status, _, errors = dosewise(capsys, *RUN, "--set", "seed=5", "--out", unfinished)
    assert status == 2
    assert "header" in errors
    assert dosewise(capsys, *RUN, "--out", unfinished, "--overwrite")[0] == 0
    assert (unfinished / "runs.csv").read_bytes() == clean


def test_new_prices_continue_the_same_simulations(unfinished, capsys):
    status, _, errors = dosewise(capsys, *RUN, "--set", "economics.wtp=5", "--out", unfinished)
    assert status == 0
    assert "Continuing: 4 of 6" in errors
    assert "wtp = 5" in (unfinished / "study.toml").read_text()


def test_results_are_replaced_only_when_asked_and_only_by_finished_ones(
    clean, tmp_path, capsys, fill_disk
):
    out, other = tmp_path / "clean", [*RUN, "--set", "seed=5"]
    (out / "notes.txt").write_text("mine")
    assert dosewise(capsys, *RUN, "--out", out)[0] == 2
    assert (
        dosewise(capsys, *other, "--set", "transmission.re=99", "--out", out, "--overwrite")[0] == 2
    )
    fill_disk(10)
    assert dosewise(capsys, *other, "--out", out, "--overwrite")[0] == 1
    fill_disk(None)
    assert (out / "runs.csv").read_bytes() == clean
    assert dosewise(capsys, *other, "--out", out, "--overwrite")[0] == 0
    assert (out / "runs.csv").read_bytes() != clean
    assert (out / "notes.txt").read_text() == "mine"


def test_a_folder_of_other_files_is_left_alone(tmp_path, capsys):
    (tmp_path / "summary.csv").write_text("mine")
    status, _, errors = dosewise(capsys, *RUN, "--out", tmp_path, "--overwrite")
    assert status == 2
    assert "did not write" in errors
    assert [path.name for path in tmp_path.iterdir()] == ["summary.csv"]


def test_two_commands_cannot_share_a_folder(tmp_path, capsys):
    with locked(tmp_path):
        status, _, errors = dosewise(capsys, *RUN, "--out", tmp_path)
    assert status == 2
    assert "another dosewise command" in errors


def test_merge_names_what_is_wrong(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number in (1, 2, 3):
        dosewise(capsys, *RUN, "--shard", f"{number}/3")
    one, two, three = sorted((tmp_path / "results").iterdir())
    assert two.name == "india-shard-2-of-3"
    dosewise(capsys, *RUN, "--set", "seed=5", "--shard", "3/3", "--out", "stranger")
    shutil.copytree(two, "twin")

    def refusal(*folders):
        status, _, errors = dosewise(capsys, "merge", *folders, "--out", "all")
        assert status == 2
        assert not (tmp_path / "all/runs.csv").exists()
        return errors

    assert "Missing shards: 1/3, 3/3" in refusal(two)
    assert f"Shard 2/3 is a duplicate, in {two}, twin" in refusal(one, two, three, "twin")
    assert "stranger: not of the same study" in refusal("stranger", one, two)
    assert "results: this is not a shard" in refusal(one, "results")
    pieces_in(three)[1].write_bytes(b"x" * 100)
    assert f"unfinished or damaged: 3/3 ({three})" in refusal(one, two, three)
    assert dosewise(capsys, *RUN, "--shard", "2/3", "--out", one)[0] == 2
    dosewise(capsys, *RUN, "--shard", "3/3")
    assert dosewise(capsys, "merge", one, two, three, "--out", "all")[0] == 0


@pytest.mark.parametrize("shard", ["0/4", "5/4", "3", "a/b"])
def test_bad_shards(shard, tmp_path, capsys):
    status, _, errors = dosewise(capsys, *RUN, "--shard", shard, "--out", tmp_path)
    assert status == 2
    assert "counting from 1" in errors


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK], ids=errno.errorcode.get)
def no_flock(request, monkeypatch):
    def flock(*arguments):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    monkeypatch.setattr(files, "_LEASE_SECONDS", 2)


def test_a_folder_without_flock_is_continued(no_flock, unfinished, clean, capsys):
    status, _, errors = dosewise(capsys, *RUN, "--out", unfinished)
    assert (status, "Continuing: 4 of 6" in errors, "waiting" in errors) == (0, True, False)
    assert (unfinished / "runs.csv").read_bytes() == clean


HOLDER = """
import errno, fcntl, pathlib, sys
from runs.base import files
def flock(*arguments):
    raise OSError(errno.ENOSYS, "")
fcntl.flock, files._LEASE_SECONDS = flock, 2
with files.locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


@pytest.mark.slow
def test_without_flock_only_a_living_command_holds_its_folder(no_flock, tmp_path, capsys):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        status, _, errors = dosewise(capsys, *RUN, "--out", tmp_path)
        holder.kill()
    assert status == 2 and "another dosewise command" in errors
    assert dosewise(capsys, *RUN, "--out", tmp_path)[0] == 0


def test_a_holder_that_has_lost_its_lease_changes_nothing_more(no_flock, tmp_path):
    def take_over():
        (tmp_path / files.LEASE).unlink()  # As the next command does, once the lease has lapsed.
        return other.enter_context(locked(tmp_path))

    with contextlib.ExitStack() as other:
        with pytest.raises(OSError, match="lost its lease"), hold(tmp_path) as folder:
            files.write_atomically(tmp_path / "first", "")
            check_other = take_over()
            with pytest.raises(OSError, match="lost its lease"):
                files.write_atomically(tmp_path / "second", "")
            with pytest.raises(OSError, match="lost its lease"):
                folder.remove("")
        check_other()
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["first"]


@pytest.mark.slow
def test_a_suspended_holder_wakes_stops_and_says_why(no_flock, tmp_path):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], text=True, **pipes) as holder:
        try:
            holder.stdout.readline()
            holder.send_signal(signal.SIGSTOP)
            with locked(tmp_path):
                holder.send_signal(signal.SIGCONT)
                assert "has lost its hold on the folder" in holder.stderr.readline()
                assert "another command takes over" in holder.communicate("\n")[1]
        finally:
            holder.kill()
    assert holder.returncode == 1
