"""Small services that several layers use."""
