"""The JSON Schema of a study file, from the declarations of its keys.

pydantic describes a study as it is after validation. A file may say the same in shorter ways, such
as one value for a list of one, so the schema is widened to all that a file may hold. Rules between
keys are left to `dosewise check`.
"""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from runs.base.declarations import DAY, FACTOR_BY_DAY, OF_THE_SETTING
from runs.base.settings import as_list
from runs.base.table_file import TableFile
from runs.commands.shared.studies import Study

_DRAFT_7 = "http://json-schema.org/draft-07/schema#"
"""The latest draft that the usual editors of TOML understand."""
_DATE = {"type": "string", "format": "date", "pattern": r"^\d{4}-\d\d-\d\d$"}


def study_schema() -> dict[str, Any]:
    """The schema as plain data."""
    schema = Study.model_json_schema(
        schema_generator=_AsWritten, ref_template="#/definitions/{model}"
    )
    schema["definitions"] = schema.pop("$defs")
    del schema["required"]  # A study without strategies has India's.
    horizon = schema["properties"]["days"]
    schema["properties"]["days"] = _with_dates(horizon)
    heading = {"title": "dosewise study", "description": "A study file of dosewise."}
    return {"$schema": _DRAFT_7, **schema, **heading}


class _AsWritten(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])  # TOML has no null.

    def tuple_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().tuple_schema(schema)
        return {"items" if name == "prefixItems" else name: each for name, each in found.items()}

    def tagged_union_schema(self, schema: Any) -> JsonSchemaValue:
        return {"anyOf": [self.generate_inner(each) for each in schema["choices"].values()]}

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().function_before_schema(schema)
        if schema["function"]["function"] is as_list:
            return {"anyOf": [found, found["items"]]}
        if found == {"type": "string"}:  # A label in a table, which may be written as a number.
            return {"type": ["string", "number"]}
        return found

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().model_schema(schema)
        for name, key in found["properties"].items():
            if key.get("default", "") is None:
                del key["default"]
            if key.get("x-unit") in (DAY, FACTOR_BY_DAY, OF_THE_SETTING):
                found["properties"][name] = _with_dates(key)
        if issubclass(schema["cls"], TableFile):  # Its path alone will do.
            return {"anyOf": [{"type": "string"}, found]}
        return found


def _with_dates(schema: Any) -> Any:
    """A schema in which a date may stand for each number."""
    if isinstance(schema, list):
        return [_with_dates(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") in ("integer", "number"):
        about = {k: schema[k] for k in ("description", "default", "x-unit") if k in schema}
        return about | {"anyOf": [{k: v for k, v in schema.items() if k not in about}, _DATE]}
    return {name: _with_dates(each) for name, each in schema.items()}
