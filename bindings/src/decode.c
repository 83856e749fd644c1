#include <math.h>
#include <stdio.h>
#include <string.h>

#include "wire.h"

static const double MAX_PITCH = 0.5236; /* 30 degrees, the largest limit that a daemon can have */

/* The msgpack formats from 0xc0 to 0xdf: the size of the length field, the bytes of fixed size
 * after it, and how many values each unit of length announces (0: the length counts bytes). */
static const struct {
    uint8_t length_size, fixed_size, values;
} FORMATS[32] = {
    {0, 0, 0}, {0, 0, 0}, {0, 0, 0}, {0, 0, 0},            /* nil, unused, false, true */
    {1, 0, 0}, {2, 0, 0}, {4, 0, 0},                       /* bin */
    {1, 1, 0}, {2, 1, 0}, {4, 1, 0},                       /* ext */
    {0, 4, 0}, {0, 8, 0},                                  /* float */
    {0, 1, 0}, {0, 2, 0}, {0, 4, 0}, {0, 8, 0},            /* uint */
    {0, 1, 0}, {0, 2, 0}, {0, 4, 0}, {0, 8, 0},            /* int */
    {0, 2, 0}, {0, 3, 0}, {0, 5, 0}, {0, 9, 0}, {0, 17, 0}, /* fixext */
    {1, 0, 0}, {2, 0, 0}, {4, 0, 0},                       /* str */
    {2, 0, 1}, {4, 0, 1}, {2, 0, 2}, {4, 0, 2},            /* array, map */
};

/* Whether the bytes hold exactly one whole value. msgpack-c allocates what a header announces
 * before it sees the contents, so five bytes could otherwise ask for 100 GB. */
static bool is_whole(const uint8_t *bytes, size_t size) {
    uint64_t at = 0, awaited = 1;
    for (; awaited > 0 && at < size; awaited--) {
        uint8_t tag = bytes[at++];
        if (tag < 0x80 || tag >= 0xe0) continue;
        if (tag < 0x90) {
            awaited += 2u * (tag & 0x0fu);
        } else if (tag < 0xa0) {
            awaited += tag & 0x0fu;
        } else if (tag < 0xc0) {
            at += tag & 0x1fu;
        } else {
            int format = tag - 0xc0;
            uint64_t length = 0;
            if (FORMATS[format].length_size > size - at) return false;
            for (int i = 0; i < FORMATS[format].length_size; i++) length = length << 8 | bytes[at++];
            awaited += length * FORMATS[format].values;
            at += FORMATS[format].fixed_size + (FORMATS[format].values ? 0 : length);
        }
    }
    return awaited == 0 && at == size;
}

static bool is_text(msgpack_object value, const char *text) {
    return value.type == MSGPACK_OBJECT_STR && value.via.str.size == strlen(text) &&
           memcmp(value.via.str.ptr, text, value.via.str.size) == 0;
}

static bool is_count(msgpack_object value, uint64_t count) {
    return value.type == MSGPACK_OBJECT_POSITIVE_INTEGER && value.via.u64 == count;
}

/* The value of `key`, or nil. Of a repeated key the last one counts. */
static msgpack_object field(msgpack_object_map map, const char *key) {
    for (uint32_t i = map.size; i-- > 0;)
        if (is_text(map.ptr[i].key, key)) return map.ptr[i].val;
    return (msgpack_object){.type = MSGPACK_OBJECT_NIL};
}

static double number(msgpack_object value) {
    switch (value.type) {
    case MSGPACK_OBJECT_FLOAT32:
    case MSGPACK_OBJECT_FLOAT64: return value.via.f64;
    case MSGPACK_OBJECT_POSITIVE_INTEGER: return (double)value.via.u64;
    case MSGPACK_OBJECT_NEGATIVE_INTEGER: return (double)value.via.i64;
    default: return NAN;
    }
}

static lidarff_state state_of(msgpack_object value) {
    if (is_text(value, "active")) return LIDARFF_ACTIVE;
    if (is_text(value, "starting")) return LIDARFF_STARTING;
    if (is_text(value, "degraded")) return LIDARFF_DEGRADED;
    if (is_text(value, "holding")) return LIDARFF_HOLDING;
    return LIDARFF_OTHER;
}

lff_verdict lff_decode(const char *bytes, size_t size, uint64_t seq, msgpack_zone *zone,
                       lidarff_reply *reply, lff_details *details) {
    msgpack_object root;
    if (size > LFF_MAX_REPLY_BYTES || !is_whole((const uint8_t *)bytes, size)) return LFF_DROPPED;
    msgpack_zone_clear(zone);
    if (msgpack_unpack(bytes, size, NULL, zone, &root) != MSGPACK_UNPACK_SUCCESS ||
        root.type != MSGPACK_OBJECT_MAP)
        return LFF_DROPPED;
    msgpack_object_map map = root.via.map;
    if (!is_count(field(map, "v"), 1) || !is_count(field(map, "seq"), seq)) return LFF_DROPPED;

    double pitch = number(field(map, "pitch_ff")), rate = number(field(map, "pitch_ff_rate"));
    if (!is_text(field(map, "type"), "command") || !(fabs(pitch) <= MAX_PITCH) || !isfinite(rate))
        return LFF_REFUSED;
    *reply = (lidarff_reply){
        .pitch_ff = pitch,
        .pitch_ff_rate = rate,
        .pitch_static = number(field(map, "pitch_static")),
        .rews = number(field(map, "rews")),
        .preview = number(field(map, "preview")),
        .state = (int)state_of(field(map, "state")),
        .on_time = 1,
    };
    msgpack_object epoch = field(map, "epoch"), limit = field(map, "limited_by");
    *details = (lff_details){0};
    if (epoch.type == MSGPACK_OBJECT_POSITIVE_INTEGER) details->epoch = epoch.via.u64;
    if (limit.type == MSGPACK_OBJECT_STR && limit.via.str.size > 0)
        snprintf(details->limited_by, sizeof details->limited_by, "%.*s", (int)limit.via.str.size,
                 limit.via.str.ptr);
    return LFF_GOOD;
}
