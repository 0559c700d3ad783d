"""The keys of [optimize]."""

from runs.settings import Settings


class OptimizeKeys(Settings):
    pass
