"""Whether the string should get bias at all: the mode, and the phases of automatic treatment."""

from ..compat import const
from ..states import CAUSE_PID, PID, UNDECIDED
from . import codes
from .settings import MODES

_PROGRESS_BP = const(10)
_RELAPSE_BP = const(30)
_WAITING_PHASES = (codes.PHASE_WATCHING, codes.PHASE_RECOVERED)
_FIRST_PHASE = (codes.PHASE_OFF, codes.PHASE_WATCHING, codes.PHASE_NIGHTLY, codes.PHASE_COURSE)


class Treatment:
    def __init__(self) -> None:
        self.phase = codes.PHASE_OFF
        self.nights = 0  # of bias in this phase, or since its last review
        self.start_loss_bp: int | None = None  # when the latest treatment began
        self._part_pct = 0  # of one more night
        self._mode = 0
        self._mark_bp = 0  # the loss when `nights` was zero; once recovered, the lowest since
        self.loss_bp = 0  # the detector's latest estimate
        self._decided = False

    def configure(self, settings: dict) -> None:
        self._settings = settings
        mode = MODES.index(settings["bias_mode"])
        if mode != self._mode:
            self._mode = mode
            self.start_loss_bp = None
            self._enter(_FIRST_PHASE[mode])
        self._follow_course()

    def count_night(self, used_pct: int) -> None:
        """Automatic mode doses in full nights, so that a dewy week is not taken for a treatment."""
        self._part_pct += used_pct if self.phase < codes.PHASE_NIGHTLY else 100
        self.nights += self._part_pct // 100
        self._part_pct %= 100
        self._follow_course()

    def observe(self, verdict: int, cause: int, recovered: bool, loss_bp: int) -> bool:
        """True when there is something new to save."""
        # An alarm that is only held, behind a dead tap or inverter, cannot show any progress.
        self._decided = cause == CAUSE_PID if verdict == PID else verdict != UNDECIDED
        if not self._decided:
            return False
        self.loss_bp = loss_bp
        if self.phase >= codes.PHASE_NIGHTLY and not self.nights and self.start_loss_bp is None:
            self.start_loss_bp = loss_bp
            return True
        phase = self._next_phase(verdict == PID, recovered and verdict != PID)
        if phase is None:
            return False
        if self.phase in _WAITING_PHASES:
            self.start_loss_bp = loss_bp
        self._enter(phase)
        return True

    def blocks(self) -> int:
        blocked = 0
        phase = self.phase
        if phase == codes.PHASE_OFF:
            blocked |= codes.MODE_OFF
        elif phase == codes.PHASE_COURSE_DONE:
            blocked |= codes.COURSE_DONE
        elif phase == codes.PHASE_NO_PROGRESS:
            blocked |= codes.NO_PROGRESS
        elif phase in _WAITING_PHASES:
            blocked |= codes.NOT_NEEDED
        elif phase < codes.PHASE_NIGHTLY and not self._decided:
            blocked |= codes.UNDECIDED
        return blocked

    def _next_phase(self, pid: bool, recovered: bool) -> int | None:
        phase, nights, settings = self.phase, self.nights, self._settings
        if phase == codes.PHASE_WATCHING and pid:
            return codes.PHASE_TREATING
        if phase == codes.PHASE_TREATING:
            if recovered:
                return (
                    codes.PHASE_HOLDING if settings["bias_hold_nights"] else codes.PHASE_RECOVERED
                )
            if nights >= settings["bias_review_nights"]:
                progress = self.loss_bp <= self._mark_bp - _PROGRESS_BP
                return codes.PHASE_TREATING if progress else codes.PHASE_NO_PROGRESS
        if phase == codes.PHASE_HOLDING:
            if not recovered:
                return codes.PHASE_TREATING
            if nights >= settings["bias_hold_nights"]:
                return codes.PHASE_RECOVERED
        if phase == codes.PHASE_RECOVERED:
            # This string is known to get PID, so it need not wait for a second full alarm.
            self._mark_bp = min(self._mark_bp, self.loss_bp)
            if pid or self.loss_bp >= self._mark_bp + settings["bias_return_loss_pct"]:
                return codes.PHASE_MAINTENANCE
        if phase == codes.PHASE_MAINTENANCE and nights >= settings["bias_maintenance_nights"]:
            return codes.PHASE_RECOVERED if recovered else codes.PHASE_TREATING
        if phase == codes.PHASE_NO_PROGRESS:
            if recovered:
                return codes.PHASE_RECOVERED
            if pid and self.loss_bp >= self._mark_bp + _RELAPSE_BP:
                return codes.PHASE_TREATING
        return None

    def _follow_course(self) -> None:
        if self.phase >= codes.PHASE_COURSE:
            done = self.nights >= self._settings["bias_course_nights"]
            self.phase = codes.PHASE_COURSE_DONE if done else codes.PHASE_COURSE

    def _enter(self, phase: int) -> None:
        self.phase = phase
        self.nights = self._part_pct = 0
        self._mark_bp = self.loss_bp

    def state(self) -> tuple[int, ...]:
        start = self.start_loss_bp
        progress = (self._mode, self.phase, self.nights, self._mark_bp)
        return progress + (start is not None, start or 0, self._part_pct)

    def restore(self, state: tuple[int, ...]) -> None:
        self._mode, self.phase, self.nights, self._mark_bp = state[:4]
        self.loss_bp, self._part_pct = self._mark_bp, state[6]
        self.start_loss_bp = state[5] if state[4] else None
        self.configure(self._settings)
