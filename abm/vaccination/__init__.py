"""Who gets which dose when, and what it does."""
