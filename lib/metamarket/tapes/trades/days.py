"""Trading days: where each begins, which hours count, and whether midnight is a fair boundary."""

import numpy as np
import pandas as pd

from metamarket.tapes.reading import DAY, MINUTE, Reading

SHORTEST_BREAK = 45  # Minutes. Futures markets pause for an hour between sessions.


def wall_clock(time: np.ndarray, in_utc: bool, reading: Reading) -> np.ndarray:
    """The times in the user's zone, moved back so that each trading day begins at midnight."""
    if reading.timezone and in_utc:
        zoned = pd.DatetimeIndex(time.view("M8[ns]"), tz="UTC").tz_convert(reading.timezone)
        time = zoned.tz_localize(None).asi8
    return time - reading.day_start_ns if reading.day_start_ns else time


def within_hours(clock: np.ndarray, reading: Reading) -> np.ndarray:
    """From the first time up to, but not including, the second. They may span midnight."""
    start, end = reading.hours_ns
    return (clock + reading.day_start_ns - start) % DAY < ((end - start) % DAY or DAY)


def day_opens(clock: np.ndarray, in_utc: bool, reading: Reading) -> np.ndarray:
    """The index of the first fill of each day."""
    zone = str(reading.timezone or "UTC") if in_utc else "as written"
    reading.note(f"days split at {reading.day_start or 'midnight'}", zone)
    if reading.timezone and not in_utc:
        reading.warn(f"the times carry no zone, so they were taken to be in {reading.timezone}")
    if reading.hours and in_utc and not reading.timezone:
        reading.warn("hours were taken to be in UTC. Pass timezone, as in 'America/New_York'")
    midnights = np.arange(clock[0] // DAY, clock[-1] // DAY + 1) * DAY
    opens = np.unique(np.searchsorted(clock, midnights))
    if reading.day_start is None and (problem := _misplaced_boundary(clock, opens)):
        reading.warn(
            f"days were split at midnight ({zone}), but {problem}. Pass the market's timezone, and "
            "day_start if its day does not begin at midnight. To accept the split, pass "
            "day_start='00:00'"
        )
    return opens


def _misplaced_boundary(clock: np.ndarray, opens: np.ndarray) -> str:
    # Summer time moves the pause, so the first week is also looked at alone.
    for span in (clock, clock[: opens[7] if len(opens) > 7 else None]):
        some = span[:: len(span) // 100_000 + 1]
        minutes = np.flatnonzero(np.bincount(some % DAY // MINUTE))
        pauses = np.diff(minutes, append=minutes[0] + 1440)  # The last one spans midnight.
        at = pauses.argmax()
        by_chance = len(some) * (1 - pauses[at] / 1440) ** (len(some) - 1)
        lull = min(3 * np.delete(pauses, at).max(initial=0), 180)  # A thin market has many.
        if pauses[at] > max(SHORTEST_BREAK, lull, pauses[-1]) and by_chance < 0.01:
            start, end = (f"{minute // 60:02}:{minute % 60:02}" for minute in minutes[at : at + 2])
            return f"that cuts through a session: the longest pause is from {start} to {end}"
    marks = np.arange(clock[0], clock[-1], DAY // 6)  # Every night spans one of these.
    later = np.setdiff1d(np.searchsorted(clock, marks), opens)
    after_night = later[clock[later] - clock[later - 1] > DAY // 3]
    nights = len(np.unique(clock[after_night] // DAY))
    if nights and len(clock) >= 50 * len(opens):  # In a thin market, hours may pass between trades.
        return f"{nights:,} of {len(opens):,} days hold an overnight gap, of more than 8 hours"
    return ""
