"""Talking to a board: its port, the framed link, flashing and syncing."""
