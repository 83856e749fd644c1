/* When feedforward may act: only in power production. docs/bindings.md states the rule. */
#ifndef LIDARFF_PRODUCTION_H
#define LIDARFF_PRODUCTION_H

#include "settings.h"
#include "shutdown.h"

typedef struct {
    bool enabled;
    double gain; /* 0 to 1, on the feedforward pitch */
    double producing_s;
    shutdown_watch shutdown;
} production;

/* `connected` means that the generator's contactor is closed and the brake is off. */
void update_production(production *state, const settings *set, bool connected, operation now,
                       double dt);

#endif
