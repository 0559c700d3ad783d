"""The deterministic models: `rollout`, `final_size`, `control` and `allocation`."""
