"""The options of `dosewise schema`."""

import json

from runs.commands.shared import options


def schema() -> options.Lines:
    """Print the JSON Schema of a study file, with which editors complete and check its keys."""
    from runs.commands.schema.generate import study_schema

    yield json.dumps(study_schema(), indent=1)
