"""The night-bias policy: a pure state machine."""
