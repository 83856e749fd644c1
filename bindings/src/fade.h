/* What the controller gets while the daemon is late, gone or new. lidarff.h states the rule. */
#ifndef LIDARFF_FADE_H
#define LIDARFF_FADE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double fade_time_s, blend_rate;
    double pitch, previous_t, target;
    uint64_t epoch;
    bool has_target; /* the last cycle had a good reply */
} lff_fader;

lff_fader lff_fader_new(double fade_time_s, double blend_rate);
double lff_fader_miss(lff_fader *fader, double t);
double lff_fader_follow(lff_fader *fader, double t, double target, double rate, uint64_t epoch);

#endif
