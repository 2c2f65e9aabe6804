"""Settings of the bias policy."""

from ..setting import Choice, Setting, SettingError

BIAS_SETTINGS: tuple[Setting, ...] = (
    Choice("bias_mode", "off", ("off", "automatic", "nightly", "course"), "When to apply bias"),
)


def check_bias_settings(settings: dict) -> None:
    if settings["bias_mode"] != "off" and settings["earthing"] != "floating":
        raise SettingError("bias needs earthing=floating")
