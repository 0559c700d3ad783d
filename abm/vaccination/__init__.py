"""Who gets which dose when, and what it does. `abm` itself has the classes of a policy."""

__all__ = ["dose_response", "titres"]
