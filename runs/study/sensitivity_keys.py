"""The keys of [sensitivity]."""

from runs.settings import Settings


class SensitivityKeys(Settings):
    pass
