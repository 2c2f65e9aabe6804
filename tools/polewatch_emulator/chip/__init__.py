"""The chip tier: a stock Pico image on rp2040py, wired to the same circuit."""
