"""The deterministic models, one package each."""

__all__ = ["allocation", "control", "final_size", "rollout"]
