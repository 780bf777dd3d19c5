"""How an option is declared and checked."""
