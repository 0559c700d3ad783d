"""`dosewise schema`: the JSON Schema of a study file."""
