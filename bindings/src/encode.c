#include <math.h>
#include <string.h>

#include "wire.h"

const char *const LFF_SIGNAL_NAMES[LFF_SIGNALS] = {
    [LFF_APPLIED] = "pitch_ff_applied",
    "rotor_speed", "pitch", "shaft_torque", "nacelle_tilt", "air_density", "power_share",
    "min_pitch", "rotor_azimuth", "nacelle_yaw",
};

static int append(void *target, const char *bytes, size_t size) {
    lff_request *request = target;
    if (size > sizeof request->bytes - request->size) return -1;
    memcpy(request->bytes + request->size, bytes, size);
    request->size += size;
    return 0;
}

static void pack_text(msgpack_packer *packer, const char *text) {
    msgpack_pack_str(packer, strlen(text));
    msgpack_pack_str_body(packer, text, strlen(text));
}

static void pack_number(msgpack_packer *packer, const char *key, double value) {
    pack_text(packer, key);
    msgpack_pack_double(packer, value);
}

/* Open a map with `v`, `type` and `more` further keys. */
static void pack_head(msgpack_packer *packer, const char *type, int more) {
    msgpack_pack_map(packer, 2 + (size_t)more);
    pack_text(packer, "v");
    msgpack_pack_int(packer, 1);
    pack_text(packer, "type");
    pack_text(packer, type);
}

static msgpack_packer start(lff_request *request, const char *type, uint64_t seq, int more) {
    msgpack_packer packer;
    request->size = 0;
    msgpack_packer_init(&packer, request, append);
    pack_head(&packer, type, 1 + more);
    pack_text(&packer, "seq");
    msgpack_pack_uint64(&packer, seq);
    return packer;
}

static void pack_sample(msgpack_packer *packer, const lff_sample *sample) {
    pack_head(packer, "sample", 3);
    pack_number(packer, "t", sample->t);
    pack_text(packer, "beam");
    msgpack_pack_int(packer, sample->beam);
    pack_text(packer, "los");
    msgpack_pack_array(packer, (size_t)sample->gates);
    for (int gate = 0; gate < sample->gates; gate++) msgpack_pack_double(packer, sample->los[gate]);
}

void lff_encode_step(lff_request *request, uint64_t seq, const lff_step *step) {
    bool has_feedback = isfinite(step->pitch_feedback);
    bool has_velocity = isfinite(step->nacelle_velocity);
    bool has_samples = step->sample_count > 0;
    int keys = 3 + has_feedback + has_velocity + has_samples;
    for (int i = 0; i < LFF_SIGNALS; i++) keys += isfinite(step->signals[i]) != 0;
    msgpack_packer packer = start(request, "step", seq, keys);
    pack_number(&packer, "t", step->t);
    pack_text(&packer, "enabled");
    (step->enabled ? msgpack_pack_true : msgpack_pack_false)(&packer);
    if (has_feedback) pack_number(&packer, "pitch_feedback", step->pitch_feedback);
    if (has_velocity) pack_number(&packer, "nacelle_velocity", step->nacelle_velocity);
    for (int i = 0; i < LFF_SIGNALS; i++)
        if (isfinite(step->signals[i])) pack_number(&packer, LFF_SIGNAL_NAMES[i], step->signals[i]);
    pack_text(&packer, "missed");
    msgpack_pack_uint64(&packer, step->missed);
    if (has_samples) {
        pack_text(&packer, "samples");
        msgpack_pack_array(&packer, (size_t)step->sample_count);
        for (int i = 0; i < step->sample_count; i++) pack_sample(&packer, &step->samples[i]);
    }
}

void lff_encode_reset(lff_request *request, uint64_t seq) { start(request, "reset", seq, 0); }
