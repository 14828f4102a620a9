"""The multicommodity engines. Each takes a `MultiData` and returns a `MultiAnswer`."""
