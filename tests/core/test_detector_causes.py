from core_support.detector_rig import Rig, commissioned


def _named_on_either_module(cause, spoil, days=20):
    for slot in (0, 1):
        rig = commissioned()
        for day in range(days):
            spoil(rig.string.modules[slot], day)
            rig.run(1)
        assert rig.said() == ("no_pid", cause), (slot, rig.said())
        assert not rig.alarmed


def test_shade_at_any_hour():
    for hours in ((5, 6, 7, 8), (11, 12), (5, 6, 7, 16, 17, 18)):
        _named_on_either_module("shade", lambda m, _, h=hours: setattr(m, "shaded_hours", h))


def test_soiling():
    _named_on_either_module("soiling", lambda module, day: setattr(module, "dirt", day * 0.003))


def test_a_shorted_bypass_diode():
    _named_on_either_module("bypass_diode", lambda module, _: setattr(module, "gain", 2 / 3), 6)


def test_a_crack_whether_sudden_or_slow():
    _named_on_either_module("mismatch", lambda module, _: setattr(module, "crack", 0.25))
    _named_on_either_module("mismatch", lambda m, day: setattr(m, "crack", day * 0.008), 40)


def test_a_crack_in_the_reference_does_not_magnify_a_poor_shunt():
    rig = Rig()
    rig.neg.loss = 0.001
    rig.run(14)
    rig.pos.dirt, rig.pos.crack = 0.005, 0.8
    assert rig.run(30)[0] == "no_pid"
    assert not rig.alarmed


def test_a_cause_goes_when_the_fault_does():
    rig = commissioned()
    rig.neg.gain = 2 / 3
    rig.run(6)
    rig.neg.gain = 1
    assert rig.run(6) == ("no_pid", "none")


def test_with_four_taps_either_watched_module_is_named():
    for slot in (0, 2):
        rig = Rig(taps=4)
        rig.string.modules[2 - slot].loss = 0.001
        rig.run(14)
        rig.string.modules[slot].shaded_hours = (11, 12)
        assert rig.run(14) == ("no_pid", "shade")


def test_an_open_missing_or_stuck_tap():
    for slot in (0, 1):
        for reading in (0, None, -40, 29500):
            rig = commissioned()

            def spoil(row, slot=slot, reading=reading):
                row.tap_mv[slot] = reading

            rig.edit = spoil
            assert rig.run(6) == ("undecided", "tap_fault")
            rig.edit = lambda row: None
            assert rig.run(3) == ("no_pid", "none")
            assert not rig.alarmed


def test_a_second_reference_stands_in_for_a_dead_one():
    rig = commissioned(taps=4)
    rig.pos.gain = 0
    assert rig.run(6) == ("no_pid", "tap_fault")
    rig.grow_until_alarm(rig.neg, 0.0005, 20)


def test_inverter_off():
    rig = commissioned()
    rig.string.running = False
    assert rig.run(6) == ("undecided", "inverter_off")
    rig.string.running = True
    assert rig.run(2) == ("no_pid", "none")


def test_an_alarm_stands_while_the_node_is_blind():
    rig = commissioned()
    rig.grow_until_alarm(rig.neg, 0.001)
    rig.neg.gain = 0
    assert rig.run(30) == ("pid", "tap_fault")


def test_a_verdict_goes_stale_over_a_long_gap():
    rig = commissioned()
    rig.string.day += 30
    assert rig.run(1) == ("undecided", "too_little_data")
    assert rig.run(2) == ("no_pid", "none")


def test_stress_is_summed_and_raises_no_alarm():
    rig = commissioned()
    assert rig.detector.summary.wet_min is rig.detector.summary.leakage_charge_uc is None

    def soak(row):
        wet = row.minute % 1440 < 360
        row.wetness_pct = 90 if wet else 10
        row.leakage_na = -20000 if wet else 7
        row.leakage_peak_na = 31000 if wet else 9

    rig.edit, rig.string.whole_nights = soak, True
    assert rig.run(20) == ("no_pid", "none")
    summary = rig.detector.summary
    assert (summary.wet_min, summary.leakage_peak_na) == (360, 31000)
    assert summary.leakage_charge_uc == (20000 * 6 + 7 * 18) * 3600 // 1000
