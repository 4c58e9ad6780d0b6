"""The node set, and where each network's nodes lie in it."""
