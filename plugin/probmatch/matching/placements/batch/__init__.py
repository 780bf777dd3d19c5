"""The search that serves 512 worlds at once. It wins where the worlds resemble each other, and lists placements."""
