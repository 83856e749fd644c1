#include "channel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

#include "curve.h"

static const double REDIAL_S = 2.0;

/* ZeroMQ's heartbeats must stay off: they abort the process when a peer dies with messages unread
 * (https://github.com/zeromq/libzmq/issues/4364). */
static const struct {
    int option, value;
} SOCKET_OPTIONS[] = {
    {ZMQ_IMMEDIATE, 1}, /* queue nothing for a daemon that is not there */
    {ZMQ_LINGER, 0},
    {ZMQ_SNDHWM, 16},
    {ZMQ_RCVHWM, 16},
};

bool lff_channel_open(lff_channel *channel, const lidarff_options *options, lff_error error) {
    *channel = (lff_channel){.address = strdup(options->address), .redial_at = INFINITY};
    if (!(channel->has_system = lff_system_open(options->address, error))) return false;
    if (!channel->address || !(channel->context = zmq_ctx_new()) ||
        !(channel->socket = zmq_socket(channel->context, ZMQ_DEALER)))
        return lff_fail(error, "cannot make a socket: %s", zmq_strerror(zmq_errno()));
    for (size_t i = 0; i < sizeof SOCKET_OPTIONS / sizeof *SOCKET_OPTIONS; i++)
        zmq_setsockopt(channel->socket, SOCKET_OPTIONS[i].option, &SOCKET_OPTIONS[i].value,
                       sizeof(int));
    int ipv6 = strchr(channel->address, '[') != NULL;
    zmq_setsockopt(channel->socket, ZMQ_IPV6, &ipv6, sizeof ipv6);
    if ((options->server_key || options->client_key) &&
        !lff_use_curve(channel->socket, options->server_key, options->client_key, error))
        return false;
    if (zmq_connect(channel->socket, channel->address) != 0)
        return lff_fail(error, "address is \"%s\": %s; expected one like tcp://127.0.0.1:5557",
                        channel->address, zmq_strerror(zmq_errno()));
    return true;
}

void lff_channel_close(lff_channel *channel) {
    if (channel->socket) zmq_close(channel->socket);
    while (channel->context && zmq_ctx_term(channel->context) != 0 && zmq_errno() == EINTR) {}
    if (channel->has_system) lff_system_close();
    free(channel->address);
}

/* zmq_poll counts whole milliseconds, so the last one is spent in short sleeps. */
static bool wait_for(lff_channel *channel, short event, double deadline) {
    zmq_pollitem_t item = {.socket = channel->socket, .events = event};
    for (;;) {
        double left_ms = 1e3 * (deadline - lff_now());
        if (zmq_poll(&item, 1, (long)fmin(fmax(left_ms, 0.0), 1e3)) > 0) return true;
        if (!(left_ms > 0.0)) return false;
        if (left_ms < 1.0) lff_pause();
    }
}

/* ZeroMQ dials again only after a connection has closed. It gives up after a refused handshake,
 * and does not notice a peer that lost power. */
static void redial_if_due(lff_channel *channel) {
    if (lff_now() < channel->redial_at) return;
    zmq_disconnect(channel->socket, channel->address);
    zmq_connect(channel->socket, channel->address);
    channel->redial_at = lff_now() + REDIAL_S;
}

bool lff_channel_send(lff_channel *channel, const char *bytes, size_t size, double deadline) {
    channel->redial_at = fmin(channel->redial_at, lff_now() + REDIAL_S);
    while (!wait_for(channel, ZMQ_POLLOUT, fmin(deadline, channel->redial_at))) {
        redial_if_due(channel);
        if (!(lff_now() < deadline)) return false;
    }
    return zmq_send(channel->socket, bytes, size, ZMQ_DONTWAIT) >= 0;
}

static bool has_more(lff_channel *channel) {
    int more = 0;
    size_t size = sizeof more;
    return zmq_getsockopt(channel->socket, ZMQ_RCVMORE, &more, &size) == 0 && more;
}

int lff_channel_receive(lff_channel *channel, char *bytes, size_t room, double deadline) {
    while (wait_for(channel, ZMQ_POLLIN, deadline)) {
        bool continues = has_more(channel);
        int size = zmq_recv(channel->socket, bytes, room, ZMQ_DONTWAIT);
        channel->redial_at = INFINITY;
        if (size >= 0 && (size_t)size <= room && !continues && !has_more(channel)) return size;
        if (lff_now() >= deadline) break;
    }
    redial_if_due(channel);
    return -1;
}
