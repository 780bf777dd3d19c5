"""What every reader uses: its source, its notes, and the names and spellings that have a meaning."""
