"""Change stored graphs in place, and keep a collection in step with its query."""
