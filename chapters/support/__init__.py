"""Tools that build the book. No chapter imports them, and they are not installed."""
