"""Stand-ins for the rp2 port's built-in modules. The firmware imports them by their usual names."""
