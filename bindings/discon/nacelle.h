/* The nacelle's motion, from the tower top's accelerometers and the platform's motion sensor. */
#ifndef LIDARFF_NACELLE_H
#define LIDARFF_NACELLE_H

#include "settings.h"

typedef struct {
    double velocity, smoothed_error, bias;
} velocity_observer;

typedef struct {
    bool has_platform;
    velocity_observer x, y; /* along the tower's axes, which do not yaw */
    double velocity;        /* along the nacelle, positive downwind */
    double tilt;            /* by the platform, positive looking up; NaN if that is not known */
} nacelle;

/* Call this before the controller, which may take the record of the length for a variable. */
nacelle new_nacelle(const float *swap);
void update_nacelle(nacelle *state, const settings *set, const float *swap, double dt);

#endif
