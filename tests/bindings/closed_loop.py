"""A rotor of one mass in a gust, with a PI controller and feedforward from any client."""

import math

STEP_S, STEPS, RESTART_AT = 0.25, 400, 250
DEADLINE_S = 5
SENT = {f"send_{name}": True for name in ("rotor_speed", "pitch", "air_density", "min_pitch")}
RATED_RAD_S, STEADY_PITCH = 0.79, math.radians(14)


def wind_m_s(t):
    return 17.5 + 1.5 * math.tanh((t - 55) / 5) + 0.5 * math.sin(t / 3)


def closed_loop(exchange, daemon=None, gates=1):
    """The replies. `exchange(t, beam, los, gates, feedback, signals)` gives one.

    A `daemon` is killed for one step, and then started again.
    """
    speed, integral, pitch, replies = RATED_RAD_S, STEADY_PITCH, STEADY_PITCH, []
    for step in range(STEPS):
        t, error = step * STEP_S, speed - RATED_RAD_S
        if daemon and step in (RESTART_AT, RESTART_AT + 1):
            (daemon.kill if step == RESTART_AT else daemon.start)()
        integral += 0.1 * error * STEP_S
        feedback = integral + error
        los = wind_m_s(t + 5) * math.cos(math.radians(18))
        signals = {"rotor_speed": speed, "pitch": pitch, "air_density": 1.2, "min_pitch": 0.0}
        replies.append(exchange(t, step % 4, los, gates, feedback, signals))
        pitch = feedback + replies[-1].pitch_ff
        speed += STEP_S * (0.01 * (wind_m_s(t) - 16) - 0.4 * (pitch - STEADY_PITCH) - 0.1 * error)
    return replies
