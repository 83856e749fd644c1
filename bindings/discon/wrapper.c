#include "wrapper.h"

#include <dlfcn.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define LOG_START "time_s,enabled,state,"

static bool load_controller(wrapper *self, lff_error error) {
    const settings *set = &self->set;
    if (!(self->library = dlopen(set->controller, RTLD_LAZY | RTLD_LOCAL)))
        return lff_fail(error,
                        "cannot load the controller: %s. It must be a shared library built for "
                        "this system; `ldd` on it shows what it lacks",
                        dlerror());
    void *symbol = dlsym(self->library, set->controller_procedure);
    if (!symbol)
        return lff_fail(error, "the controller %s has no procedure %s; `nm -D` lists its names",
                        set->controller, set->controller_procedure);
    memcpy(&self->controller, &symbol, sizeof symbol);
    return true;
}

/* Decks often leave the simulator's limits at 0, because the controller has its own. */
static bool find_limits(wrapper *self, const float *swap, lff_error error) {
    const settings *set = &self->set;
    bool has_range = swap[SWAP_MIN_PITCH] < swap[SWAP_MAX_PITCH];
    limits limit = {set->min_pitch, set->max_pitch, -set->max_rate, set->max_rate};
    if (isnan(limit.min_pitch) && has_range) limit.min_pitch = swap[SWAP_MIN_PITCH];
    if (isnan(limit.max_pitch) && has_range) limit.max_pitch = swap[SWAP_MAX_PITCH];
    if (isnan(limit.max_rate)) {
        limit.min_rate = swap[SWAP_MIN_RATE];
        limit.max_rate = swap[SWAP_MAX_RATE];
    }
    self->limit = limit;
    if (swap[SWAP_RATE_ACTUATOR] != 0.0f)
        return lff_fail(error, "the simulator wants pitch rates (record 10); set it to positions");
    if (!(limit.min_pitch < limit.max_pitch && limit.min_rate < 0.0 && limit.max_rate > 0.0))
        return lff_fail(error, "no usable pitch limits. Give the controller's min_pitch_deg, "
                               "max_pitch_deg and max_rate_deg_s, or set records 6 to 9 "
                               "(Ptch_Min to PtchRate_Max in ServoDyn)");
    return true;
}

static bool open_client(wrapper *self, bool is_new_run, lff_error error) {
    const settings *set = &self->set;
    if (strcmp(set->address, "none") == 0) return true;
    lidarff_options options = {
        .address = set->address,
        .deadline_s = set->deadline_s,
        .fade_time_s = set->fade_time_s,
        .blend_rate = set->blend_rate,
        .server_key = *set->server_key ? set->server_key : NULL,
        .client_key = *set->client_key ? set->client_key : NULL,
    };
    if (!(self->client = lidarff_open(&options, error.text, error.size))) return false;
    if (is_new_run && set->reset_timeout_s > 0.0 &&
        !lidarff_reset(self->client, set->reset_timeout_s))
        return lff_fail(error,
                        "no daemon confirmed the reset at %s within %g s. Start `lidarff serve` "
                        "first, or set reset_timeout_s = 0",
                        set->address, set->reset_timeout_s);
    return true;
}

/* Whether `path` is a file with something in it that is not a log of the wrapper's. */
static bool holds_other_data(const char *path) {
    struct stat info;
    if (stat(path, &info) != 0 || !S_ISREG(info.st_mode) || info.st_size == 0) return false;
    char start[sizeof LOG_START] = "";
    FILE *file = fopen(path, "r");
    bool is_log = file && fgets(start, sizeof start, file) && strcmp(start, LOG_START) == 0;
    if (file) fclose(file);
    return !is_log;
}

static bool open_log(wrapper *self, lff_error error) {
    if (!*self->set.log) return true;
    if (holds_other_data(self->set.log))
        return lff_fail(error, "the log would replace %s, which is another kind of file",
                        self->set.log);
    if (!(self->log = fopen(self->set.log, "w")))
        return lff_fail(error, "cannot write the log %s: %s", self->set.log, strerror(errno));
    fputs(LOG_START "pitch_feedback_deg,pitch_ff_deg,pitch_offset_deg,"
          "nacelle_velocity_m_s,rews_m_s,preview_m_s\n",
          self->log);
    return true;
}

wrapper *open_wrapper(const char *settings_path, const float *swap, lff_error error) {
    wrapper *self = calloc(1, sizeof *self);
    if (!self) {
        lff_fail(error, "out of memory");
    } else if (read_settings(settings_path, &self->set, error) && load_controller(self, error) &&
               find_limits(self, swap, error) &&
               open_client(self, swap[SWAP_STATUS] == 0.0f, error) && open_log(self, error)) {
        snprintf(self->settings_path, sizeof self->settings_path, "%s", settings_path);
        self->first_swap = swap;
        self->nacelle = new_nacelle(swap);
        self->answered = true;
        return self;
    }
    close_wrapper(self);
    return NULL;
}

void close_wrapper(wrapper *self) {
    if (!self) return;
    lidarff_close(self->client);
    if (self->log) fclose(self->log);
    if (self->library) dlclose(self->library);
    free(self);
}
