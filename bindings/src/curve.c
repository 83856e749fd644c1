#include "curve.h"

#include <errno.h>
#include <string.h>
#include <zmq.h>

#include "system.h"

enum { KEY_LENGTH = 40, MAX_LINES = 1000 };

/* Find the line `name = "KEY"`. `key` has room for KEY_LENGTH characters and the NUL. */
static bool find_key(FILE *file, const char *name, char *key) {
    char line[256], found[16];
    for (int n = 0; n < MAX_LINES && fgets(line, sizeof line, file); n++) {
        char quote;
        if (sscanf(line, " %15[a-z-] = %*[\"']%40[^\"']%c", found, key, &quote) == 3 &&
            strcmp(found, name) == 0 && strlen(key) == KEY_LENGTH && strchr("\"'", quote))
            return true;
    }
    return false;
}

static bool set_key(void *socket, int option, const char *path, const char *name, lff_error error) {
    char key[KEY_LENGTH + 1];
    FILE *file = lff_open_file(path, "r");
    if (!file) return lff_fail(error, "cannot read the key file %s: %s", path, strerror(errno));
    bool found = find_key(file, name, key);
    fclose(file);
    if (!found || zmq_setsockopt(socket, option, key, sizeof key) != 0)
        return lff_fail(error,
                        "%s holds no valid %s. server_key is the daemon's .key file and client_key "
                        "this client's .key_secret file, both made by `lidarff keys`",
                        path, name);
    return true;
}

bool lff_use_curve(void *socket, const char *server_path, const char *client_path,
                   lff_error error) {
    if (!server_path || !client_path)
        return lff_fail(error, "CURVE needs both server_key and client_key");
    if (!zmq_has("curve")) return lff_fail(error, "this libzmq was built without CURVE");
    return set_key(socket, ZMQ_CURVE_SERVERKEY, server_path, "public-key", error) &&
           set_key(socket, ZMQ_CURVE_PUBLICKEY, client_path, "public-key", error) &&
           set_key(socket, ZMQ_CURVE_SECRETKEY, client_path, "secret-key", error);
}
