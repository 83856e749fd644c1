/* A Bladed-style controller that calls another one and adds the feedforward pitch to its demands. */
#include <math.h>
#include <string.h>

#include "wrapper.h"

enum { FIRST_CALL = 0, LAST_CALL = -1, SAVE_STATE = -8, RESTORE_STATE = -9 };

static const double DEGREES = 180.0 / M_PI;
static const double MIN_TURNING_RAD_S = 0.05, MIN_AIR_DENSITY = 0.3, MAX_AIR_DENSITY = 2.0;
static const int MEASURED[BLADES] = {SWAP_PITCH_1, SWAP_PITCH_2, SWAP_PITCH_3};

static size_t size_in(float record) {
    return record >= 1.0f ? (size_t)fminf(record, TEXT_SIZE - 1) : 0;
}

static int blade_count(const float *swap) { return swap[SWAP_BLADES] == 2.0f ? 2 : BLADES; }

/* The demand that the simulator applies to `blade`. */
static const demand *demand_of(const wrapper *self, const float *swap, int blade) {
    return &self->demands[swap[SWAP_INDIVIDUAL] == 1.0f ? blade : COLLECTIVE];
}

/* Call the inner controller on a swap array that looks as it would without the wrapper. */
static void call_controller(wrapper *self, float *swap, int *fail, const char *infile,
                            char *outname, char *message) {
    float infile_size = swap[SWAP_INFILE_SIZE], last_demand = swap[SWAP_LAST_DEMAND];
    float measured[BLADES];
    for (int blade = 0; blade < BLADES; blade++) {
        measured[blade] = swap[MEASURED[blade]];
        if (blade < blade_count(swap))
            swap[MEASURED[blade]] = (float)(measured[blade] - demand_of(self, swap, blade)->hidden);
    }
    swap[SWAP_LAST_DEMAND] = (float)(last_demand - demand_of(self, swap, 0)->hidden);
    if (swap[SWAP_STATUS] != SAVE_STATE) { /* then `infile` is where the controller may write */
        infile = self->set.controller_input;
        swap[SWAP_INFILE_SIZE] = (float)(strlen(infile) + 1);
    }
    for (int i = 0; self->running && i < DEMANDS; i++)
        swap[SWAP_DEMANDS + i] = self->demands[i].feedback;

    self->controller(swap, fail, infile, outname, message);

    for (int blade = 0; blade < BLADES; blade++) swap[MEASURED[blade]] = measured[blade];
    swap[SWAP_LAST_DEMAND] = last_demand;
    swap[SWAP_INFILE_SIZE] = infile_size;
}

static double collective_feedback(const float *swap) {
    if (swap[SWAP_INDIVIDUAL] != 1.0f) return swap[SWAP_DEMANDS + COLLECTIVE];
    double sum = 0.0;
    for (int blade = 0; blade < blade_count(swap); blade++) sum += swap[SWAP_DEMANDS + blade];
    return sum / blade_count(swap);
}

static double measured_pitch(const float *swap) {
    double sum = 0.0;
    for (int blade = 0; blade < blade_count(swap); blade++) sum += swap[MEASURED[blade]];
    return sum / blade_count(swap);
}

/* The ratio of the two speeds at one instant would hold the drivetrain's torsion. */
static double gear_ratio(wrapper *self, const float *swap) {
    if (swap[SWAP_ROTOR_SPEED] > MIN_TURNING_RAD_S && isfinite(swap[SWAP_GENERATOR_SPEED])) {
        self->generator_turns += swap[SWAP_GENERATOR_SPEED];
        self->rotor_turns += swap[SWAP_ROTOR_SPEED];
    }
    return self->generator_turns > 0.0 ? self->generator_turns / self->rotor_turns : NAN;
}

/* The gearbox's losses brake the rotor, whether the generator takes power or drives it. */
static double shaft_torque(wrapper *self, const float *swap) {
    double lossless = gear_ratio(self, swap) * swap[SWAP_GENERATOR_TORQUE];
    double efficiency = self->set.gearbox_efficiency;
    return lossless > 0.0 ? lossless / efficiency : lossless * efficiency;
}

/* A controller of pitch alone demands no torque, so the measured one stands in. */
static double generator_torque(wrapper *self, const float *swap) {
    if (swap[SWAP_TORQUE_DEMAND] > 0.0f) self->demands_torque = true;
    return swap[self->demands_torque ? SWAP_TORQUE_DEMAND : SWAP_GENERATOR_TORQUE];
}

static bool is_on_line(const float *swap) {
    int brake = swap[SWAP_BRAKE] == BRAKE_BY_TORQUE ? SWAP_BRAKE_TORQUE : SWAP_BRAKE;
    return swap[SWAP_CONTACTOR] != 0.0f && swap[brake] == 0.0f &&
           swap[SWAP_CONTROLLER_STATE] == 0.0f;
}

/* Only what a real turbine measures: neither the simulator's wind nor its true shaft torque. */
static void send_signals(wrapper *self, const float *swap) {
    lidarff_client *client = self->session.client;
    double density = swap[SWAP_AIR_DENSITY];
    lidarff_set_signal(client, "rotor_speed", swap[SWAP_ROTOR_SPEED]);
    lidarff_set_signal(client, "pitch", measured_pitch(swap));
    lidarff_set_signal(client, "shaft_torque", shaft_torque(self, swap));
    lidarff_set_signal(client, "nacelle_tilt", self->nacelle.tilt);
    lidarff_set_signal(client, "pitch_ff_applied", demand_of(self, swap, 0)->offset);
    lidarff_set_signal(client, "rotor_azimuth", swap[SWAP_AZIMUTH]);
    lidarff_set_signal(client, "nacelle_yaw", swap[SWAP_YAW_FROM_NORTH]);
    if (density > MIN_AIR_DENSITY && density < MAX_AIR_DENSITY)
        lidarff_set_signal(client, "air_density", density);
    if (swap[SWAP_MIN_PITCH] < swap[SWAP_MAX_PITCH])
        lidarff_set_signal(client, "min_pitch", swap[SWAP_MIN_PITCH]);
}

static bool ask_daemon(wrapper *self, const float *swap, double dt, lidarff_reply *reply,
                       lff_error error) {
    operation now = {
        .pitch = collective_feedback(swap),
        .torque = generator_torque(self, swap),
        .rotor_speed = swap[SWAP_ROTOR_SPEED],
    };
    update_production(&self->production, &self->set, is_on_line(swap), now, dt);
    update_nacelle(&self->nacelle, &self->set, swap, dt);
    send_signals(self, swap);
    return lff_session_step(&self->session, swap[SWAP_TIME], self->production.enabled, now.pitch,
                            self->nacelle.velocity, reply, error);
}

static void write_log(const wrapper *self, const float *swap, lidarff_reply reply) {
    static const char *const STATES[] = {"offline",  "starting", "active",
                                         "degraded", "holding",  "other"};
    const demand *first = demand_of(self, swap, 0);
    fprintf(self->log, "%.4f,%d,%s,%.6f,%.6f,%.6f,%.5f,%.4f,%.4f\n", swap[SWAP_TIME],
            self->production.enabled, STATES[reply.state], DEGREES * first->feedback,
            DEGREES * reply.pitch_ff, DEGREES * first->offset, self->nacelle.velocity, reply.rews,
            reply.preview);
}

/* Warn once when the daemon falls silent, refuses or is back, unless the controller speaks. */
static void report_daemon(wrapper *self, bool answered, int *fail, lff_error message) {
    char news[LIDARFF_ERROR_SIZE];
    if (*fail != 0 || !lff_session_news(&self->session, answered, (lff_error){news, sizeof news}))
        return;
    *fail = 1;
    lff_fail(message, "lidarff: %s", news);
}

static void add_feedforward(wrapper *self, float *swap, int *fail, lff_error message) {
    double dt = self->running ? fmin(fmax(swap[SWAP_INTERVAL], 0.0), 1.0) : 0.0;
    lidarff_reply reply;
    char cause[256];
    if (!ask_daemon(self, swap, dt, &reply, (lff_error){cause, sizeof cause})) {
        *fail = -1;
        lff_fail(message, "lidarff: %s", cause);
        return;
    }
    double wanted = self->production.gain * reply.pitch_ff;
    for (int i = 0; i < DEMANDS; i++) {
        demand *state = &self->demands[i];
        if (!self->running) state->actuator.position = swap[MEASURED[i % BLADES]];
        float feedback = swap[SWAP_DEMANDS + i];
        /* An offset that faded during a stop would slow the feathering. */
        bool feathers = !self->production.enabled && feedback > state->feedback;
        double offset = feathers && state->offset > 0.0 ? fmax(wanted, state->offset) : wanted;
        swap[SWAP_DEMANDS + i] = update_demand(state, &self->set, self->limit, feedback, offset, dt);
    }
    self->running = true;
    if (self->log) write_log(self, swap, reply);
    report_daemon(self, reply.on_time, fail, message);
}

static void copy_path(char path[TEXT_SIZE], const float *swap, const char *infile) {
    snprintf(path, TEXT_SIZE, "%.*s", (int)size_in(swap[SWAP_INFILE_SIZE]), infile);
    lff_path_from_host(path);
}

static wrapper *start(const float *swap, const char *infile, lff_error message) {
    char path[TEXT_SIZE], cause[1024];
    copy_path(path, swap, infile);
    wrapper *self = open_wrapper(path, swap, (lff_error){cause, sizeof cause});
    if (!self) lff_fail(message, "lidarff: %s", cause);
    return self;
}

/* A first call in the middle of a run is the same turbine's new start, if it comes with the same
 * swap array and the same settings. */
static bool is_second_turbine(wrapper *self, const float *swap, const char *infile) {
    if (swap[SWAP_STATUS] != FIRST_CALL)
        return swap == self->refused_swap && swap != self->first_swap;
    char path[TEXT_SIZE];
    copy_path(path, swap, infile);
    if (swap == self->first_swap && strcmp(path, self->settings_path) == 0) return false;
    self->refused_swap = swap;
    return true;
}

static bool is_allowed(wrapper *self, const float *swap, const char *infile, lff_error message) {
    if (swap[SWAP_STATUS] == RESTORE_STATE)
        return lff_fail(message, "lidarff: a restart from a checkpoint is not supported, because "
                                 "the daemon's state is not in it. Run again from the start");
    if (self && is_second_turbine(self, swap, infile))
        return lff_fail(message,
                        "lidarff: this wrapper already runs a turbine, from %s. Give each turbine "
                        "its own copy of the wrapper's library and of the controller's",
                        self->settings_path);
    return true;
}

LIDARFF_API void DISCON(float *swap, int *fail, const char *infile, char *outname, char *text) {
    static wrapper *self;
    static bool inside;
    lff_error message = {text, size_in(swap[SWAP_MESSAGE_SIZE])};
    float status = swap[SWAP_STATUS], demands[DEMANDS];

    *fail = -1;
    if (inside) {
        lff_fail(message, "lidarff: `controller` names the wrapper itself; name your controller");
        return;
    }
    if (!is_allowed(self, swap, infile, message)) return;
    if (status == FIRST_CALL) {
        close_wrapper(self);
        self = NULL;
    }
    if (!self && status >= 0.0f && !(self = start(swap, infile, message))) return;
    *fail = 0;
    if (!self) return;

    memcpy(demands, swap + SWAP_DEMANDS, sizeof demands);
    inside = true;
    call_controller(self, swap, fail, infile, outname, text);
    inside = false;
    if (status == LAST_CALL) {
        close_wrapper(self);
        self = NULL;
    } else if (status == SAVE_STATE) { /* no time has passed, so the last sums stand */
        memcpy(swap + SWAP_DEMANDS, demands, sizeof demands);
    } else if (status >= 0.0f && *fail >= 0) {
        add_feedforward(self, swap, fail, message);
    }
}
