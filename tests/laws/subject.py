"""A study under test, with the results that its laws share."""

import contextlib
import functools
import itertools
import json
import tomllib
from pathlib import Path
from unittest import mock

import dosewise
from abm.rounds import Round
from runs.study import idle
from tests.laws.contents import edited, get, only_for

COMMANDS = {
    "run": "run_study",
    "optimize": "optimize_study",
    "sensitivity": "run_sensitivity",
    "fit": "fit_study",
}
STUDY_FILE = "study.toml"


class LateRefusal(Exception):
    """A study was refused after its rounds had begun."""


class Subject:
    """The contents of a study file. Its tables are in the working folder, where laws write too."""

    def __init__(self, contents):
        self.contents = edited(contents, {"report.enabled": False})
        self._results = {}
        self._folders = {}
        self._pages = {}
        self._numbers = itertools.count()

    @classmethod
    def read(cls, file=STUDY_FILE):
        return cls(tomllib.loads(Path(file).read_text(encoding="utf-8")))

    @functools.cached_property
    def study(self):
        """The validated study, with its defaults filled in."""
        return dosewise.load_study(self.contents)

    @property
    def commands(self):
        """The commands that compare this study's strategies."""
        return ["run", *(name for name in ("optimize", "sensitivity") if name in self.contents)]

    @property
    def strategies(self):
        """The strategies that are written out."""
        return self.contents.get("strategy", [])

    @property
    def vaccinating(self):
        """The strategies that start courses from a supply."""
        return [each for each in self.strategies if "fraction" in each and "doses" not in each]

    def get(self, key, default=None):
        return get(self.contents, key, default)

    def edited(self, changes):
        return edited(self.contents, changes)

    def result(self, command="run", contents=None, *, find_idle=False):
        """What a command gives for this study, or for other contents. It may raise InputError.

        Finding the settings that have no effect takes as long as all else in so small a study, so
        it is left out unless `find_idle` asks for it.
        """
        contents = self.contents if contents is None else contents
        key = command, find_idle, json.dumps(contents, default=str)
        if key not in self._results:
            self._results[key] = carry_out(command, contents, find_idle=find_idle)
        return self._results[key]

    def run(self, contents, **how):
        """What `run` gives for other contents, less the sections that it has no use for."""
        return self.result("run", only_for("run", contents), **how)

    def reopened(self, command, changes=()):
        """What `analyze` makes of a command's folder."""
        with without_idle():
            return dosewise.load_results(self.folder(command), changes)

    def folder(self, command="run"):
        """The results folder of a command."""
        if command not in self._folders:
            folder = self.new_path("results")
            self.result(command).save(folder)
            self._folders[command] = folder
        return self._folders[command]

    def page(self, results):
        """The report as text and tables, before it becomes HTML."""
        if id(results) not in self._pages:
            self._pages[id(results)] = results._page()
        return self._pages[id(results)]

    def new_path(self, name):
        """A path in the working folder that nothing has used."""
        Path("scratch").mkdir(exist_ok=True)
        paths = (Path("scratch", f"{number}-{name}") for number in self._numbers)
        return next(path for path in paths if not path.exists())

    def new_file(self, name, text):
        path = self.new_path(name)
        path.write_text(text, encoding="utf-8")
        return str(path)


def carry_out(command, study, *, find_idle=False):
    """A command's results. An InputError that comes after the first round is a LateRefusal."""
    with _noting_rounds() as begun, contextlib.nullcontext() if find_idle else without_idle():
        try:
            return getattr(dosewise, COMMANDS[command])(study, jobs=1)
        except dosewise.InputError as error:
            if begun:
                raise LateRefusal(f"`{command}` was refused in mid run: {error}") from error
            raise


def without_idle():
    """A context in which no study is searched for settings that have no effect."""
    return mock.patch.object(idle, "idle_settings", lambda *_, **__: [])


@contextlib.contextmanager
def _noting_rounds():
    """Gives a list that is empty until the doses of some run have been scheduled."""
    begun, schedule = [], Round.schedule

    def noted(*arguments, **options):
        begun[:] = [True]
        return schedule(*arguments, **options)

    with mock.patch.object(Round, "schedule", noted):
        yield begun
