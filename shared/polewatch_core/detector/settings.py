"""Thresholds of the detector. A loss is the watched module's, in full sun."""

from ..setting import UNSET, Number, Setting

DETECTOR_SETTINGS: tuple[Setting, ...] = (
    Number("alarm_loss_pct", "0.35", "0.1", "5.00", "%", "Loss since the baseline that is PID"),
    Number("existing_loss_pct", "1.7", "0.5", "10.00", "%", "Loss that is PID with no baseline"),
    Number("alarm_days", "4", "2", "30", "days", "Days of evidence to raise the alarm"),
    Number("clear_days", "5", "2", "60", "days", "Days of recovery to clear the alarm"),
    Number("baseline_days", "7", "5", "30", "days", "Usable days that make the baseline"),
    Number("soiling_pct", "2", "1", "20.00", "%", "Even change of voltage that is soiling"),
    Number("mismatch_pct", "4", "2", "20.00", "%", "Drop in strong light that is mismatch"),
    Number("full_current_a", UNSET, "0.2", "1000.000", "A", "Current in full sun; unset learns it"),
)
