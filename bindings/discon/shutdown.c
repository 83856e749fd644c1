#include "shutdown.h"

#include <math.h>

#define DEGREE (M_PI / 180.0)

static const double QUICK_RATE = 0.5 * DEGREE, QUICK_TIME_S = 2.0, QUICK_SPEED_RATIO = 0.9;

static const double LOOK_S = 0.5, RAMP_TIME_S = 3.0, RAMP_TOLERANCE = 0.02;
static const double RAMP_MIN_RATE = 0.05 * DEGREE, RAMP_SPEED_RATIO = 0.97;
static const double RAMP_MAX_RATE = 1.0 * DEGREE; /* a quicker ramp may be a gust's rate limit */
static const double RAMP_TORQUE_LOSS_PER_S = 0.002;

/* A speed controller stops raising the pitch once the rotor slows down. A shutdown does not. */
static bool feathers_quickly(shutdown_watch *state, operation now, double dt) {
    bool rising = now.pitch - state->previous_pitch >= QUICK_RATE * dt;
    state->previous_pitch = now.pitch;
    state->rising_s = rising ? state->rising_s + dt : 0.0;
    if (!rising || dt == 0.0) state->speed_before_rise = now.rotor_speed;
    return state->rising_s >= QUICK_TIME_S &&
           now.rotor_speed < QUICK_SPEED_RATIO * state->speed_before_rise;
}

/* Returns whether the ramp goes on. Otherwise a new one starts. */
static bool extend(ramp *line, double change, double seconds) {
    bool goes_on = fabs(change / seconds - line->rate) <= RAMP_TOLERANCE * fabs(line->rate);
    if (!goes_on) *line = (ramp){.rate = change / seconds};
    line->lasted_s += seconds;
    return goes_on;
}

/* A slow shutdown moves the demands along straight lines, whatever the rotor does. */
static bool feathers_slowly(shutdown_watch *state, operation now, double dt) {
    if ((state->since_last_look_s += dt) >= LOOK_S) {
        operation before = state->at_last_look;
        if (!extend(&state->pitch, now.pitch - before.pitch, state->since_last_look_s))
            state->speed_before_ramp = now.rotor_speed;
        extend(&state->torque, now.torque - before.torque, state->since_last_look_s);
        state->at_last_look = now;
        state->since_last_look_s = 0.0;
    }
    bool feathers = state->pitch.lasted_s >= RAMP_TIME_S && state->pitch.rate >= RAMP_MIN_RATE &&
                    state->pitch.rate <= RAMP_MAX_RATE;
    bool unloads = state->torque.lasted_s >= RAMP_TIME_S &&
                   state->torque.rate < -RAMP_TORQUE_LOSS_PER_S * now.torque;
    return feathers && (unloads || now.rotor_speed < RAMP_SPEED_RATIO * state->speed_before_ramp);
}

bool is_shutting_down(shutdown_watch *state, operation now, double dt) {
    bool quickly = feathers_quickly(state, now, dt), slowly = feathers_slowly(state, now, dt);
    return quickly || slowly;
}
