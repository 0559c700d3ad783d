"""Published results set beside ours, one module for each paper."""

import importlib

from runs.base.errors import InputError, suggestion
from runs.commands.shared.output import Output

__all__ = ["PAPERS", "reproduce_paper"]

PAPERS = ("du", "mak", "wu", "medlock", "vericourt", "wiecek", "watson", "imai")


def check_paper(paper: str) -> None:
    """Refuse a name that is not one of the papers."""
    if paper not in PAPERS:
        raise InputError(f"There is no paper {paper!r}. {suggestion(str(paper), PAPERS)}")


def reproduce_paper(paper: str) -> Output:
    """Recompute one of the papers in PAPERS. The table "comparison" holds the verdicts."""
    check_paper(paper)
    output: Output = importlib.import_module(f"runs.commands.reproduce.{paper}").reproduce()
    return output
