/* lidarff: the feedforward pitch for a C, C++ or Fortran controller.
 *
 * The daemon (`lidarff serve`) turns lidar samples into a pitch angle. A controller asks for it
 * once per cycle and adds it to its own feedback demand:
 *
 *     char error[LIDARFF_ERROR_SIZE];
 *     lidarff_options options = lidarff_default_options();
 *     lidarff_client *client = lidarff_open(&options, error, sizeof error);
 *     if (!client) fail(error);
 *
 *     each cycle:
 *         lidarff_reply reply = lidarff_step(client, t, producing, feedback, NAN);
 *         demand = within_pitch_and_rate_limits(feedback + reply.pitch_ff);
 *
 *     lidarff_close(client);
 *
 * Units are SI: seconds, radians, metres per second. Pitch is positive toward feather.
 *
 * A late or dead daemon needs no handling. lidarff_step always returns by its deadline, with a
 * finite pitch_ff of at most 30 degrees that never jumps on a fault:
 *
 *   - A step without a good reply is a miss. pitch_ff then decays, by exp(-dt / fade_time_s),
 *     and pitch_ff_rate is 0.
 *   - After a miss, a restart or reset of the daemon, or lidarff_open, there may be a gap between
 *     pitch_ff and the daemon's value. It closes at blend_rate. Meanwhile pitch_ff follows at once
 *     every change of the daemon's value that would widen the gap.
 *   - dt is the change of t since the last step, held within 0 to 1 s.
 *
 * Replies to earlier steps, and malformed ones, are dropped. The client reconnects by itself, also
 * after 2 s without a reply. The Python client follows the same rules and gives the same numbers.
 *
 * Use a client from one thread at a time. Clients share nothing. Each has ZeroMQ's two background
 * threads, and ZeroMQ allocates memory, so this library is not for a hard real-time task.
 *
 * Link with -llidarff. For Fortran, compile lidarff.f90 with your controller.
 */
#ifndef LIDARFF_H
#define LIDARFF_H

#include <stddef.h>

#if defined(_WIN32) && defined(LIDARFF_BUILDING)
#define LIDARFF_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define LIDARFF_API __attribute__((visibility("default")))
#else
#define LIDARFF_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define LIDARFF_ERROR_SIZE 512 /* enough for any message of lidarff_open */
#define LIDARFF_MAX_GATES 32
#define LIDARFF_MAX_SAMPLES 64 /* in one step */

typedef struct lidarff_client lidarff_client;

/* Start from lidarff_default_options() and change what you need. Strings are not kept.
 * On Windows, paths are in UTF-8 or in the system's code page. */
typedef struct lidarff_options {
    const char *address;    /* the daemon's `control` socket; tcp://127.0.0.1:5557 */
    double deadline_s;      /* the longest that a step waits, above 0; 0.005 */
    double fade_time_s;     /* time constant of the decay on misses, above 0; 20 */
    double blend_rate;      /* rad/s back to the daemon's value, above 0; 0.5 degrees a second */
    const char *server_key; /* for CURVE, the path of the daemon's NAME.key; NULL */
    const char *client_key; /* for CURVE, the path of this client's NAME.key_secret; NULL */
} lidarff_options;

/* The state is the lidar's. Add pitch_ff in every state: the predictive law goes on without it. */
typedef enum lidarff_state {
    LIDARFF_OFFLINE = 0,  /* this step was a miss */
    LIDARFF_STARTING = 1, /* the daemon has too few samples */
    LIDARFF_ACTIVE = 2,
    LIDARFF_DEGRADED = 3, /* lost beams or a late preview: reduced authority */
    LIDARFF_HOLDING = 4,  /* no usable preview */
    LIDARFF_OTHER = 5     /* a good reply, with a state that this library does not know */
} lidarff_state;

/* Use pitch_ff or pitch_ff_rate, never both. */
typedef struct lidarff_reply {
    double pitch_ff;      /* rad, to add to the feedback's demand */
    double pitch_ff_rate; /* rad/s, to add to the input of the feedback's integrator */
    double pitch_static;  /* rad, the steady pitch at the preview; NaN on a miss */
    double rews;          /* m/s, the rotor-effective wind at the lidar; NaN while unknown */
    double preview;       /* m/s, the wind expected at the rotor; NaN while unknown */
    int state;            /* a lidarff_state */
    int on_time;          /* 1 if the daemon answered this step, 0 on a miss */
} lidarff_reply;

LIDARFF_API lidarff_options lidarff_default_options(void);

/* Make a client. It does not wait for the daemon, which may start later. On a wrong option or
 * key file it returns NULL and writes the cause to `error`, which may itself be NULL. */
LIDARFF_API lidarff_client *lidarff_open(const lidarff_options *options, char *error,
                                         size_t error_size);

/* Ask for the command at time `t`, on the lidar's clock.
 *
 *   enabled           0 while parked, starting or stopping
 *   pitch_feedback    the feedback's own last demand, without pitch_ff, or NAN
 *   nacelle_velocity  fore-aft, positive downwind, or NAN */
LIDARFF_API lidarff_reply lidarff_step(lidarff_client *client, double t, int enabled,
                                       double pitch_feedback, double nacelle_velocity);

/* Send one of the turbine's signals with the next step. All are optional, and NAN means unknown.
 * The predictive law needs the first three, and pitch_feedback; else the static law stands in.
 *
 *   "rotor_speed"       rad/s
 *   "pitch"             rad, measured, collective
 *   "shaft_torque"      N m, the generator's torque at the rotor's shaft
 *   "nacelle_tilt"      rad, from its position at rest, positive looking up
 *   "air_density"       kg/m^3
 *   "power_share"       of rated power; 1 is not curtailed
 *   "min_pitch"         rad, the feedback's present lower limit
 *   "pitch_ff_applied"  rad, what the last cycle really added; by default the last pitch_ff
 *   "rotor_azimuth", "nacelle_yaw"  rad, for a simulated lidar only
 *
 * The first three let the daemon check the lidar against the rotor. A value that cannot be in
 * these units makes the step a miss. Returns 1, or 0 for any other name. */
LIDARFF_API int lidarff_set_signal(lidarff_client *client, const char *name, double value);

/* The name of what lowered the authority most in the last step, or "" if nothing did or the step
 * was a miss. The text is valid until the next call of lidarff_step or lidarff_close. */
LIDARFF_API const char *lidarff_limited_by(const lidarff_client *client);

/* Why the daemon refused the last step or reset, as when another controller is running. It is ""
 * if no refusal came in time. The text is valid until the next step, reset or close. */
LIDARFF_API const char *lidarff_refusal(const lidarff_client *client);

/* Send a lidar sample with the next step, for a simulation in lockstep or a controller that reads
 * the lidar itself. `los` has one speed for each gate, positive toward the lidar; NAN marks an
 * invalid one. Beams count from 0. The samples of a step that cannot be sent are lost.
 * Returns 1, or 0 if the sample was refused because a limit above was exceeded. */
LIDARFF_API int lidarff_add_sample(lidarff_client *client, double t, int beam, const double *los,
                                   int gates);

/* Start a new simulation: the client and the daemon forget everything, so pitch_ff is 0 at once.
 * Never call it on a running turbine. Returns 1 if the daemon confirmed within `timeout_s`. The
 * daemon refuses while another client is stepping it. */
LIDARFF_API int lidarff_reset(lidarff_client *client, double timeout_s);

/* Close the socket and free the client, without waiting. NULL is allowed. */
LIDARFF_API void lidarff_close(lidarff_client *client);

#ifdef __cplusplus
}
#endif

#endif
