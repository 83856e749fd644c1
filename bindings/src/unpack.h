/* Reads msgpack in place. It allocates nothing and does not recurse, whatever the bytes announce. */
#ifndef LIDARFF_UNPACK_H
#define LIDARFF_UNPACK_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const uint8_t *at, *end;
} lff_bytes;

typedef struct {
    enum { LFF_OTHER_TYPE, LFF_COUNT, LFF_NUMBER, LFF_TEXT, LFF_MAP } type;
    uint64_t count; /* an integer that is not negative, a text's bytes, or a map's pairs */
    double number;  /* NaN unless the value is a count or another number */
    lff_bytes body; /* of a text, or a map's keys and values */
} lff_value;

/* Take one value, with all that it contains, off the front. False if it is cut or malformed. */
bool lff_unpack(lff_bytes *bytes, lff_value *value);

#endif
