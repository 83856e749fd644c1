/* One DEALER socket. Every wait ends at a deadline, in seconds of lff_now(). */
#ifndef LIDARFF_CHANNEL_H
#define LIDARFF_CHANNEL_H

#include "lidarff.h"
#include "system.h"

typedef struct {
    void *context, *socket;
    char *address;
    bool has_system; /* lff_system_open succeeded */
    double redial_at; /* unless a reply comes first; infinite while no request is unanswered */
} lff_channel;

/* Call lff_channel_close whether or not this succeeds. */
bool lff_channel_open(lff_channel *channel, const lidarff_options *options, lff_error error);
void lff_channel_close(lff_channel *channel);

bool lff_channel_send(lff_channel *channel, const char *bytes, size_t size, double deadline);

/* The size of the next message of one frame that fits in `room`, or -1 at the deadline. */
int lff_channel_receive(lff_channel *channel, char *bytes, size_t room, double deadline);

#endif
