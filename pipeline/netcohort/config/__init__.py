"""Run configs: their schema, and how YAML files become validated settings."""
