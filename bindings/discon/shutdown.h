/* Tells a shutdown from speed control. No record says so: docs/bindings.md states the rules. */
#ifndef LIDARFF_SHUTDOWN_H
#define LIDARFF_SHUTDOWN_H

#include <stdbool.h>

typedef struct {
    double pitch, torque; /* the controller's demands */
    double rotor_speed;
} operation;

/* A stretch of time in which a demand has changed at one rate. */
typedef struct {
    double rate, lasted_s;
} ramp;

typedef struct {
    double previous_pitch, rising_s, speed_before_rise; /* of the present unbroken quick rise */
    operation at_last_look;
    double since_last_look_s, speed_before_ramp;
    ramp pitch, torque;
} shutdown_watch;

bool is_shutting_down(shutdown_watch *state, operation now, double dt);

#endif
