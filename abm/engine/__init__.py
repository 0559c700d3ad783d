"""The per-infection engine. docs/architecture.md explains how its stages fit together."""
