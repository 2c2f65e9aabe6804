from core_support.bias_rig import HOUR_MS, MINUTE_MS, SITE, Rig
from polewatch_core import settings as schema
from polewatch_core.bias.policy import Policy
from polewatch_core.setting import SettingError

OPEN, SUPPLY_ONLY, RELAY_ONLY, BOTH = (False, False), (False, True), (True, False), (True, True)

INTERLOCKS = (
    ("door_open", "door_open", True),
    ("technician", "technician", True),
    ("readings_stale", "age_ms", 121_000),
    ("taps_lost", "tap_mv", None),
    ("taps_lost", "current_ma", None),
    ("monitor_lost", "supply_v", None),
    ("monitor_lost", "supply_ua", None),
    ("wetness_lost", "wetness_pct", None),
    ("clock_invalid", "minute", None),
    ("light", "tap_mv", 5000),
    ("light", "current_ma", 50),
    ("light", "current_ma", -50),
    ("sun_up", "minute", 9575 * 1440 + 720),
    ("wet", "wetness_pct", 31),
    ("loop_stalled", "hold_lapsed", True),
)


def refusal(**texts):
    try:
        schema.changed(schema.changed(schema.defaults(), SITE), texts)
    except SettingError as error:
        return str(error)
    return ""


def test_settings_that_make_bias_unsafe_are_refused():
    assert schema.defaults()["bias_mode"] == "off"
    for name in ("latitude_deg", "longitude_deg", "earthing", "cell_type"):
        assert name in refusal(**{name: "unset"})
    assert "earthed array" in refusal(earthing="negative")
    assert "earthed array" in refusal(earthing="positive")
    assert "must be positive" in refusal(bias_polarity="negative")
    assert "must be negative" in refusal(bias_polarity="positive", cell_type="n-type-ibc")
    assert "below" in refusal(bias_supply_min_v="900", bias_supply_max_v="900")
    assert not refusal(bias_polarity="positive", cell_type="n-type-front")
    assert not refusal(earthing="negative", bias_mode="off")


def test_the_policy_does_not_trust_unchecked_settings():
    rig = Rig()
    rig.settings["earthing"] = "negative"
    rig.policy = Policy(rig.settings)
    rig.run(HOUR_MS)
    assert rig.outputs == [OPEN] and rig.blockers() == ["not_configured"]


def test_the_supply_is_proven_first_and_the_contact_never_switches_it():
    rig = Rig().run_until_on()
    rig.force["door_open"] = True
    rig.run(MINUTE_MS * 2)
    assert rig.outputs == [OPEN, SUPPLY_ONLY, OPEN, RELAY_ONLY, BOTH, RELAY_ONLY, OPEN]


def test_each_interlock_keeps_the_relay_open():
    for reason, name, value in INTERLOCKS:
        rig = Rig()
        rig.force[name] = value
        rig.run(HOUR_MS)
        assert rig.outputs == [OPEN] and reason in rig.blockers(), (reason, name)


def test_each_interlock_opens_the_relay_without_a_fault():
    for reason, name, value in INTERLOCKS + (("readings_stale", "age_ms", 1501),):
        rig = Rig().run_until_on()
        rig.force[name] = value
        rig.step()
        assert rig.outputs[-1] == RELAY_ONLY and reason in rig.blockers(), (reason, name)
        assert rig.step() == 200 and rig.outputs[-1] == OPEN
        rig.run(MINUTE_MS)
        assert not rig.faults()


def test_the_dark_time_starts_again_after_light_or_a_lost_tap():
    for value in (30_000, None):
        rig = Rig(bias_dark_min="30")
        rig.run(25 * MINUTE_MS)
        rig.force["tap_mv"] = value
        rig.step()
        rig.force.clear()
        rig.run(30 * MINUTE_MS)
        assert rig.outputs == [OPEN] and rig.blockers() == ["not_dark_for_long"]
        rig.run(2 * MINUTE_MS)
        assert rig.on


def test_margins_keep_bias_away_from_dusk_and_dawn():
    rig = Rig(bias_hours="12", bias_dusk_margin_min="180", bias_dawn_margin_min="120")
    rig.run_until_on()
    assert abs(rig.minute % 1440 - (21 * 60 + 12)) <= 2  # the sun is at -1° at 18:11
    while rig.on:
        rig.step(MINUTE_MS)
    assert abs(rig.minute % 1440 - (4 * 60 + 2)) <= 2


def test_taps_that_were_dark_by_day_are_no_witness_until_they_see_light():
    rig = Rig()
    rig.minute -= 10 * 60
    rig.lit = False
    rig.run(10 * HOUR_MS)
    rig.reboot()
    rig.run(4 * HOUR_MS)
    assert rig.outputs == [OPEN] and rig.blockers() == ["dark_by_day"]
    rig.lit = None
    assert rig.nights(1)[0] > 0


def test_the_glass_must_stay_dry_for_a_while():
    rig = Rig(bias_dry_min="40")
    rig.force["wetness_pct"] = 80
    rig.run(30 * MINUTE_MS)
    rig.force.clear()
    rig.run(39 * MINUTE_MS)
    assert rig.outputs == [OPEN]
    rig.run(3 * MINUTE_MS)
    assert rig.on


def test_a_reboot_does_not_shorten_the_drying_time():
    rig = Rig(bias_dry_min="60")
    rig.force["wetness_pct"] = 80
    rig.run(30 * MINUTE_MS)
    rig.force.clear()
    rig.reboot()
    rig.run(59 * MINUTE_MS)
    assert rig.outputs == [OPEN] and rig.blockers() == ["wet"]


def test_a_rattling_door_cannot_make_the_relay_chatter():
    rig = Rig()
    starts = []
    for minute in range(8 * 60):
        rig.force["door_open"] = rig.on
        if rig.on:
            starts.append(minute)
        rig.run(MINUTE_MS)
    assert len(starts) == 8 and "starts_spent" in rig.blockers()
    assert min(starts[n + 1] - starts[n] for n in range(7)) >= 10


def test_nothing_closes_until_the_budget_is_saved():
    rig = Rig()
    rig.can_save = False
    rig.run(2 * HOUR_MS)
    assert RELAY_ONLY not in rig.outputs and "state_unsaved" in rig.blockers()


def test_nothing_starts_or_closes_while_the_supply_is_live():
    rig = Rig()
    rig.run(20 * MINUTE_MS)
    rig.force["supply_v"] = 60
    rig.step()
    assert rig.outputs == [OPEN] and rig.blockers() == ["supply_live"]
    rig.force.clear()
    rig.step()
    rig.force["supply_v"] = 400
    rig.run(20_000)
    assert rig.outputs == [OPEN, SUPPLY_ONLY, OPEN]
    rig.force.clear()
    rig.run(2000)
    assert rig.on
