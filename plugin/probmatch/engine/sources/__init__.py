"""Where graphs come from, as the engine sees them."""
