#include <math.h>
#include <string.h>

#include "wire.h"

const char *const LFF_SIGNAL_NAMES[LFF_SIGNALS] = {
    [LFF_APPLIED] = "pitch_ff_applied",
    "rotor_speed", "pitch", "shaft_torque", "nacelle_tilt", "air_density", "power_share",
    "min_pitch", "rotor_azimuth", "nacelle_yaw",
};

/* The msgpack formats that requests use. A short text has its length, at most 31, in the tag. */
enum {
    SHORT_TEXT = 0xa0,
    BOOLEAN = 0xc2,
    FLOAT_64 = 0xcb,
    UINT_64 = 0xcf,
    INT_32 = 0xd2,
    ARRAY_16 = 0xdc,
    MAP_16 = 0xde,
};

static void append(lff_request *request, uint8_t byte) {
    if (request->size < sizeof request->bytes) request->bytes[request->size++] = (char)byte;
}

/* A tag, and a big-endian field of `size` bytes. */
static void pack(lff_request *request, uint8_t tag, int size, uint64_t field) {
    append(request, tag);
    while (size-- > 0) append(request, (uint8_t)(field >> 8 * size));
}

static void pack_text(lff_request *request, const char *text) {
    append(request, (uint8_t)(SHORT_TEXT + strlen(text)));
    while (*text) append(request, (uint8_t)*text++);
}

static void pack_real(lff_request *request, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    pack(request, FLOAT_64, 8, bits);
}

static void pack_number(lff_request *request, const char *key, double value) {
    pack_text(request, key);
    pack_real(request, value);
}

static void pack_count(lff_request *request, const char *key, uint64_t count) {
    pack_text(request, key);
    pack(request, UINT_64, 8, count);
}

static void pack_list_head(lff_request *request, const char *key, int length) {
    pack_text(request, key);
    pack(request, ARRAY_16, 2, (uint64_t)length);
}

/* Open a map with `v`, `type` and `more` further keys. */
static void pack_head(lff_request *request, const char *type, int more) {
    pack(request, MAP_16, 2, 2 + (uint64_t)more);
    pack_count(request, "v", 1);
    pack_text(request, "type");
    pack_text(request, type);
}

static void start(lff_request *request, const char *type, uint64_t seq, int more) {
    request->size = 0;
    pack_head(request, type, 1 + more);
    pack_count(request, "seq", seq);
}

static void pack_sample(lff_request *request, const lff_sample *sample) {
    pack_head(request, "sample", 3);
    pack_number(request, "t", sample->t);
    pack_text(request, "beam");
    pack(request, INT_32, 4, (uint32_t)sample->beam);
    pack_list_head(request, "los", sample->gates);
    for (int gate = 0; gate < sample->gates; gate++) pack_real(request, sample->los[gate]);
}

void lff_encode_step(lff_request *request, uint64_t seq, const lff_step *step) {
    bool has_feedback = isfinite(step->pitch_feedback);
    bool has_velocity = isfinite(step->nacelle_velocity);
    bool has_samples = step->sample_count > 0;
    int keys = 3 + has_feedback + has_velocity + has_samples;
    for (int i = 0; i < LFF_SIGNALS; i++) keys += isfinite(step->signals[i]) != 0;
    start(request, "step", seq, keys);
    pack_number(request, "t", step->t);
    pack_text(request, "enabled");
    append(request, (uint8_t)(BOOLEAN + step->enabled));
    if (has_feedback) pack_number(request, "pitch_feedback", step->pitch_feedback);
    if (has_velocity) pack_number(request, "nacelle_velocity", step->nacelle_velocity);
    for (int i = 0; i < LFF_SIGNALS; i++)
        if (isfinite(step->signals[i])) pack_number(request, LFF_SIGNAL_NAMES[i], step->signals[i]);
    pack_count(request, "missed", step->missed);
    if (has_samples) {
        pack_list_head(request, "samples", step->sample_count);
        for (int i = 0; i < step->sample_count; i++) pack_sample(request, &step->samples[i]);
    }
}

void lff_encode_reset(lff_request *request, uint64_t seq) { start(request, "reset", seq, 0); }
