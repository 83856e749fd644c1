#include "fade.h"

#include <math.h>

static const double MAX_STEP_S = 1.0;

lff_fader lff_fader_new(double fade_time_s, double blend_rate) {
    return (lff_fader){.fade_time_s = fade_time_s, .blend_rate = blend_rate, .previous_t = NAN};
}

static double elapsed(lff_fader *fader, double t) {
    if (!isfinite(t)) return 0.0;
    double dt = isnan(fader->previous_t) ? 0.0 : t - fader->previous_t;
    fader->previous_t = t;
    return fmin(fmax(dt, 0.0), MAX_STEP_S);
}

double lff_fader_miss(lff_fader *fader, double t) {
    fader->pitch *= exp(-elapsed(fader, t) / fader->fade_time_s);
    fader->has_target = false;
    return fader->pitch;
}

double lff_fader_follow(lff_fader *fader, double t, double target, double rate, uint64_t epoch) {
    double dt = elapsed(fader, t), gap = target - fader->pitch;
    double change = fader->has_target && epoch == fader->epoch ? target - fader->target : rate * dt;
    double reach = fader->blend_rate * dt + (change * gap >= 0.0 ? fabs(change) : 0.0);
    fader->pitch = fabs(gap) <= reach ? target : fader->pitch + copysign(reach, gap);
    fader->target = target;
    fader->has_target = true;
    fader->epoch = epoch;
    return fader->pitch;
}
