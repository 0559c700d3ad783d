"""What happens to people: the disease, the engine and calibration."""
