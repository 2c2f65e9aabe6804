"""Random nights of faults, reboots and clock changes, with every step held to the invariants."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from core_support.bias_rig import MINUTE_MS, Rig
from polewatch_core import states
from properties.bias_invariants import Referee

# Latitude, longitude, and days from the March equinox.
PLACES = [("0", "0", 0), ("52", "13", 270), ("-34", "19", 90), ("-78", "0", 90), ("78", "15", 90)]
UPSETS = [
    ("door_open", True),
    ("technician", True),
    ("hold_lapsed", True),
    ("age_ms", 1600),
    ("age_ms", 500_000),
    ("minute", None),
    ("tap_mv", None),
    ("tap_mv", 0),
    ("tap_mv", 85_000),
    ("current_ma", None),
    ("current_ma", 300),
    ("wetness_pct", None),
    ("wetness_pct", 100),
    ("supply_v", None),
    ("supply_v", 0),
    ("supply_v", 600),
    ("supply_v", -600),
    ("supply_v", 1500),
    ("supply_ua", None),
    ("supply_ua", 9000),
    ("contact_closed", True),
    ("contact_closed", False),
]


class WatchedRig(Rig):
    def inputs(self, elapsed_ms):
        self.told = super().inputs(elapsed_ms)
        return self.told

    def step(self, elapsed_ms=None):
        elapsed_ms = super().step(elapsed_ms)
        self.referee.judge(self.told, *self.outputs[-1])
        return elapsed_ms


class Nights(RuleBasedStateMachine):
    closings = 0

    @initialize(
        place=st.sampled_from(PLACES),
        sick=st.booleans(),
        texts=st.fixed_dictionaries(
            {
                "bias_mode": st.sampled_from(["nightly", "automatic", "course"]),
                "cell_type": st.sampled_from(["p-type", "n-type-ibc"]),
                "bias_hours": st.sampled_from(["6", "0.5", "12"]),
                "bias_charge_limit_c": st.sampled_from(["20", "0.3"]),
                "bias_wet_rule": st.sampled_from(["pause", "budget"]),
                "bias_wet_charge_c": st.sampled_from(["0.1", "2"]),
                "bias_dark_min": st.sampled_from(["5", "20"]),
                "bias_dusk_margin_min": st.sampled_from(["45", "0", "240"]),
                "bias_dawn_margin_min": st.sampled_from(["45", "0", "240"]),
            }
        ),
    )
    def install(self, place, sick, texts):
        self.rig = rig = WatchedRig(latitude_deg=place[0], longitude_deg=place[1], **texts)
        self.referee = rig.referee = Referee(rig.settings)
        self.mode = texts["bias_mode"]
        rig.minute += place[2] * 1440
        rig.supply_v = -600 if texts["cell_type"] == "n-type-ibc" else 600
        rig.lit = False if place[0] == "-78" else None
        self.change_verdict(states.PID if sick else states.NO_PID)
        rig.run(4 * MINUTE_MS)

    @rule(minutes=st.sampled_from([25, 90, 400]))
    def wait(self, minutes):
        self.rig.run(minutes * MINUTE_MS)

    @rule()
    def mend_and_wait_for_bias(self):
        self.clear_fault()
        self.change_mode(off=False)
        for _ in range(300):
            if not self.rig.on:
                self.rig.step()

    @rule(into_sequence=st.integers(0, 5), upset=st.sampled_from(UPSETS), steps=st.integers(1, 12))
    def upset_while_switching(self, into_sequence, upset, steps):
        for _ in range(40):
            if self.rig.outputs[-1] == (False, False):
                self.rig.step()
        for _ in range(into_sequence):
            self.rig.step()
        self.rig.force[upset[0]] = upset[1]
        for _ in range(steps):
            self.rig.step()
        self.rig.force.clear()

    @rule(upset=st.sampled_from(UPSETS), minutes=st.sampled_from([1, 40, 200]))
    def upset_for_a_while(self, upset, minutes):
        self.rig.force[upset[0]] = upset[1]
        self.rig.run(minutes * MINUTE_MS)
        self.rig.force.clear()

    @rule(then_min=st.sampled_from([0, 8, 60]))
    def reboot(self, then_min):
        self.rig.reboot()
        self.referee.rebooted()
        self.rig.run(then_min * MINUTE_MS)

    @rule(minutes=st.sampled_from([1440, -1440, 720, -200, 3653 * 1440]))
    def step_the_clock(self, minutes):
        self.rig.minute += minutes

    @rule(verdict=st.sampled_from([states.PID, states.NO_PID, states.UNDECIDED]))
    def change_verdict(self, verdict):
        self.rig.detector = (verdict, states.CAUSE_PID, verdict == states.NO_PID, 300)
        self.referee.pid_seen |= verdict == states.PID

    @rule(off=st.booleans())
    def change_mode(self, off):
        self.rig.configure(bias_mode="off" if off else self.mode)
        self.referee.settings = self.rig.settings

    @rule()
    def clear_fault(self):
        self.rig.policy.clear_faults()
        self.referee.latched = False

    @invariant()
    def every_number_is_a_small_integer(self):
        policy = self.rig.policy
        for part in (policy, *vars(policy).values()):
            for value in getattr(part, "__dict__", {}).values():
                assert not isinstance(value, float)
                assert not isinstance(value, int) or abs(value) < 2**30

    def teardown(self):
        Nights.closings += self.referee.closings if hasattr(self, "referee") else 0


def test_the_invariants_hold_through_anything():
    run_state_machine_as_test(Nights, settings=settings(max_examples=150, stateful_step_count=30))
    assert Nights.closings > 150, "too few closings for the invariants to mean anything"
