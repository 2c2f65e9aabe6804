"""The fixed-point ΔVop detector."""
