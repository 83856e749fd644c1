#include "unpack.h"

#include <math.h>
#include <string.h>

typedef enum { UNUSED, PLAIN, UNSIGNED, SIGNED, REAL, TEXT, BINARY, EXTENSION, ARRAY, MAP } family;

/* A tag, and the big-endian field of `size` bytes after it. Short formats have it in the tag. */
typedef struct {
    family family;
    unsigned size;
    uint64_t field;
} header;

static header header_of(uint8_t tag) {
    if (tag < 0x80) return (header){UNSIGNED, 0, tag};
    if (tag < 0x90) return (header){MAP, 0, tag - 0x80u};
    if (tag < 0xa0) return (header){ARRAY, 0, tag - 0x90u};
    if (tag < 0xc0) return (header){TEXT, 0, tag - 0xa0u};
    if (tag == 0xc1) return (header){UNUSED, 0, 0};
    if (tag < 0xc4) return (header){PLAIN, 0, 0}; /* nil, false and true */
    if (tag < 0xc7) return (header){BINARY, 1u << (tag - 0xc4), 0};
    if (tag < 0xca) return (header){EXTENSION, 1u << (tag - 0xc7), 0};
    if (tag < 0xcc) return (header){REAL, 4u << (tag - 0xca), 0};
    if (tag < 0xd0) return (header){UNSIGNED, 1u << (tag - 0xcc), 0};
    if (tag < 0xd4) return (header){SIGNED, 1u << (tag - 0xd0), 0};
    if (tag < 0xd9) return (header){EXTENSION, 0, 1u << (tag - 0xd4)};
    if (tag < 0xdc) return (header){TEXT, 1u << (tag - 0xd9), 0};
    if (tag < 0xde) return (header){ARRAY, 2u << (tag - 0xdc), 0};
    if (tag < 0xe0) return (header){MAP, 2u << (tag - 0xde), 0};
    return (header){SIGNED, 0, tag};
}

static uint64_t left(const lff_bytes *bytes) { return (uint64_t)(bytes->end - bytes->at); }

static bool take_header(lff_bytes *bytes, header *out) {
    if (left(bytes) == 0) return false;
    *out = header_of(*bytes->at++);
    if (out->family == UNUSED || out->size > left(bytes)) return false;
    for (unsigned i = 0; i < out->size; i++) out->field = out->field << 8 | *bytes->at++;
    return true;
}

static bool skip_body(lff_bytes *bytes, header head) {
    for (uint64_t awaited = 0;; awaited--) {
        uint64_t size = 0;
        if (head.family == TEXT || head.family == BINARY) size = head.field;
        if (head.family == EXTENSION) size = 1 + head.field;
        if (head.family == ARRAY) awaited += head.field;
        if (head.family == MAP) awaited += 2 * head.field;
        if (size > left(bytes)) return false;
        bytes->at += size;
        if (awaited == 0) return true;
        if (!take_header(bytes, &head)) return false;
    }
}

static double real_of(header head) {
    uint32_t short_bits = (uint32_t)head.field;
    float single;
    double whole;
    memcpy(&single, &short_bits, sizeof single);
    memcpy(&whole, &head.field, sizeof whole);
    return head.size == sizeof single ? single : whole;
}

static lff_value value_of(header head, lff_bytes body) {
    uint64_t sign_bit = UINT64_C(1) << (head.size ? 8 * head.size - 1 : 7);
    if (head.family == SIGNED && (head.field & sign_bit))
        return (lff_value){LFF_NUMBER, 0, -(double)(2 * sign_bit - head.field), body};
    switch (head.family) {
    case SIGNED:
    case UNSIGNED: return (lff_value){LFF_COUNT, head.field, (double)head.field, body};
    case REAL: return (lff_value){LFF_NUMBER, 0, real_of(head), body};
    case TEXT: return (lff_value){LFF_TEXT, head.field, NAN, body};
    case MAP: return (lff_value){LFF_MAP, head.field, NAN, body};
    default: return (lff_value){LFF_OTHER_TYPE, 0, NAN, body};
    }
}

bool lff_unpack(lff_bytes *bytes, lff_value *value) {
    header head;
    if (!take_header(bytes, &head)) return false;
    const uint8_t *start = bytes->at;
    if (!skip_body(bytes, head)) return false;
    *value = value_of(head, (lff_bytes){start, bytes->at});
    return true;
}
