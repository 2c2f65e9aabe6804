"""What the insulation, chamber and forecast commands say and draw."""
