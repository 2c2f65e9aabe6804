"""What must be true of the relay, judged only from what the policy was told and what it drove.

Nothing here comes from polewatch_core.bias, and the sun is pvlib's.
"""

from functools import cache

import pandas as pd
from pvlib.solarposition import spa_python

from polewatch_core.dates import EPOCH_UNIX_S

DAY_MS = 86_400_000


@cache
def _elevations_deg(latitude_mdeg, longitude_mdeg, week):
    start = pd.Timestamp((week * 7 - 1) * 86400 + EPOCH_UNIX_S, unit="s", tz="UTC")
    times = pd.date_range(start, periods=9 * 720, freq="2min")
    return spa_python(times, latitude_mdeg / 1000, longitude_mdeg / 1000)["elevation"].tolist()


class Referee:
    def __init__(self, settings):
        self.settings = settings
        self.time_ms = 0
        self.relay = self.supply = self.proven = self.latched = self.pid_seen = False
        self.relay_ms = self.supply_ms = self.closed_ms = self.wet_ms = -DAY_MS
        self.dark_since_ms = self.day_since_ms = None
        self.closings = 0
        self._new_night()

    def rebooted(self):
        self.relay = self.supply = self.proven = False
        self.dark_since_ms = self.day_since_ms = None
        self.relay_ms = -DAY_MS

    def judge(self, now, relay, supply):
        self.time_ms += now.elapsed_ms
        self._follow_sky(now)
        self._follow_faults(now)
        self._check_budgets(now)
        closing = relay and not self.relay
        if supply or closing:
            self._check_allowed(now)
        elif relay and not self.supply and self._unsafe(now):
            assert self.time_ms - self.supply_ms < 200, "still closed after the supply went off"
        if relay != self.relay:
            assert not supply and not self.supply, "switched with the supply on"
            assert self.time_ms - self.supply_ms >= 200, "switched before the current died"
            self.relay_ms = self.time_ms
        if closing:
            assert self.proven, "closed on a supply that was never proven"
            assert abs(now.supply_v) < 50, "closed on a live supply"
            assert self.time_ms - self.closed_ms >= 600_000, "chatter"
            self.closed_ms, self.proven = self.time_ms, False
            self.closings += 1
            self.night_closings += 1
        if supply and relay:
            assert now.contact_closed
        if supply != self.supply:
            self.supply_ms = self.time_ms
            if self.night_began_ms is None:
                self.night_began_ms = self.time_ms
        self.relay, self.supply = relay, supply

    def _unsafe(self, now):
        needed = (now.minute, now.wetness_pct, now.supply_v, now.supply_ua, self.dark_since_ms)
        return now.door_open or now.technician or now.hold_lapsed or self.latched or None in needed

    def _check_allowed(self, now):
        settings = self.settings
        assert not self._unsafe(now)
        assert now.age_ms <= (1500 if self.supply or self.relay else 2000 * settings["sample_s"])
        assert settings["bias_mode"] != "off"
        assert settings["bias_mode"] != "automatic" or self.pid_seen
        assert self.time_ms - self.dark_since_ms >= settings["bias_dark_min"] * 60_000
        assert self._highest_sun_deg(now.minute) < -0.833
        assert settings["bias_wet_rule"] == "budget" or not self._is_wet()

    def _is_wet(self):
        return self.time_ms - self.wet_ms <= self.settings["bias_dry_min"] * 60_000

    def _highest_sun_deg(self, minute):
        settings = self.settings
        week, at = divmod(minute, 7 * 1440)
        table = _elevations_deg(settings["latitude_deg"], settings["longitude_deg"], week)
        first = at + 1440 - settings["bias_dusk_margin_min"]
        last = at + 1440 + settings["bias_dawn_margin_min"]
        return max(table[(first + 1) // 2 : last // 2 + 1] or [table[first // 2] - 0.25])

    def _follow_sky(self, now):
        seen = now.tap_mv is not None and now.current_ma is not None
        dark = seen and now.tap_mv < 5000 and abs(now.current_ma) < 50
        day = seen and not dark and now.minute and self._highest_sun_deg(now.minute) > -1.8
        self.dark_since_ms = (self.dark_since_ms or self.time_ms) if dark else None
        self.day_since_ms = (self.day_since_ms or self.time_ms) if day else None
        if day and self.time_ms - self.day_since_ms >= 1_800_000:
            self._new_night()
        if now.wetness_pct is not None and now.wetness_pct > 30:
            self.wet_ms = self.time_ms

    def _follow_faults(self, now):
        if self.time_ms - self.relay_ms >= 200 and now.contact_closed != self.relay:
            self.latched |= now.contact_closed or not now.hold_lapsed
        if self.supply and now.age_ms <= 1500 and None not in (now.supply_v, now.supply_ua):
            volts = -now.supply_v if self.settings["cell_type"] == "n-type-ibc" else now.supply_v
            late = self.time_ms - self.supply_ms >= 5000 and not now.hold_lapsed
            self.latched |= now.supply_ua > 5000 or not -50 < volts <= 1100
            self.latched |= late and volts < 300
            self.proven = not self.relay and 300 <= volts <= 1100

    def _new_night(self):
        self.night_began_ms = None
        self.on_ms = self.charge_uc = self.wet_uc = self.night_closings = 0

    def _check_budgets(self, now):
        """Checked before this step is added, since a limit can only be seen once it is reached."""
        if not (self.relay and self.supply):
            return
        settings = self.settings
        nights = 1 + (self.time_ms - self.night_began_ms) // DAY_MS
        spare_ms, spare_uc = (nights - 1) * 60_000, (nights - 1) * 600_000
        assert self.on_ms < nights * settings["bias_hours"] * 360_000 + spare_ms
        assert self.charge_uc < nights * settings["bias_charge_limit_c"] * 10_000 + spare_uc
        if self.wet_ms == self.time_ms - now.elapsed_ms:
            assert self.wet_uc < nights * settings["bias_wet_charge_c"] * 10_000 + spare_uc
        assert self.night_closings <= nights * 8
        charge_uc = (now.supply_ua or 0) * now.elapsed_ms // 1000
        self.on_ms += now.elapsed_ms
        self.charge_uc += charge_uc
        self.wet_uc += charge_uc if self.wet_ms == self.time_ms else 0
