/* The calls of FMI 2.0 for co-simulation, declared from the standard with its default types. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

typedef enum { FMI_OK, FMI_WARNING, FMI_DISCARD, FMI_ERROR } status;
enum { FMI_CO_SIMULATION = 1 };

typedef void logger(void *environment, const char *instance, status, const char *category,
                    const char *format, ...);

typedef struct {
    logger *log;
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *memory);
    void (*step_finished)(void *environment, status);
    void *environment;
} callbacks;

typedef enum { INSTANTIATED, INITIALIZING, STEPPING, TERMINATED, FAILED } phase;

typedef struct {
    callbacks host;
    char name[256], message[1024];
    phase phase;
    double last_t;
    model model;
} instance;

static lff_error message_of(instance *self) { return (lff_error){self->message, sizeof self->message}; }

/* Log the message. A host reads a single # as the start of a variable's reference. */
static status report(instance *self, status level) {
    char text[2 * sizeof self->message], *write = text;
    for (const char *at = self->message; *at; at++) {
        if (*at == '#') *write++ = '#';
        *write++ = *at;
    }
    *write = '\0';
    if (self->host.log)
        self->host.log(self->host.environment, self->name, level,
                       level == FMI_ERROR ? "logStatusError" : "logStatusWarning", "lidarff: %s", text);
    if (level == FMI_ERROR) self->phase = FAILED;
    return level;
}

static status refuse(instance *self, const char *subject, const char *cause) {
    if (!self) return FMI_ERROR;
    lff_fail(message_of(self), "%s %s", subject, cause);
    return report(self, FMI_ERROR);
}

static bool is_in(instance *self, phase wanted, const char *call) {
    if (self && self->phase == wanted) return true;
    refuse(self, call, "is not allowed in this state");
    return false;
}

static bool can_get(instance *self, unsigned reference, variable_type type) {
    if (self && reference < VARIABLE_COUNT && VARIABLES[reference].type == type) return true;
    refuse(self, "a value reference", "names no variable of this type");
    return false;
}

/* Outputs have start values, which a host may write before the initialization. */
static bool can_set(instance *self, unsigned reference, variable_type type) {
    if (!can_get(self, reference, type)) return false;
    if (VARIABLES[reference].causality == INPUT || self->phase <= INITIALIZING) return true;
    refuse(self, VARIABLES[reference].name, "cannot be set after the initialization");
    return false;
}

LIDARFF_API const char *fmi2GetTypesPlatform(void) { return "default"; }
LIDARFF_API const char *fmi2GetVersion(void) { return "2.0"; }

LIDARFF_API void fmi2FreeInstance(instance *self) {
    if (self) model_clear(&self->model);
    free(self);
}

LIDARFF_API instance *fmi2Instantiate(const char *name, int type, const char *guid,
                                      const char *resources, const callbacks *host, int is_visible,
                                      int is_logging) {
    instance *self = host ? calloc(1, sizeof *self) : NULL;
    if (!self) return NULL;
    self->host = *host;
    snprintf(self->name, sizeof self->name, "%s", name ? name : "");
    model_clear(&self->model);
    if (type != FMI_CO_SIMULATION) refuse(self, "this FMU", "is for co-simulation only");
    else if (!guid || strcmp(guid, MODEL_GUID) != 0) refuse(self, "the GUID", "is another model's");
    else return self;
    fmi2FreeInstance(self);
    return NULL;
}

/* Only warnings and errors are logged, and those always. */
LIDARFF_API status fmi2SetDebugLogging(instance *self, int is_logging, size_t count,
                                       const char *const categories[]) {
    return self ? FMI_OK : FMI_ERROR;
}

LIDARFF_API status fmi2SetupExperiment(instance *self, int has_tolerance, double tolerance,
                                       double start_t, int has_stop, double stop_t) {
    return is_in(self, INSTANTIATED, __func__) ? FMI_OK : FMI_ERROR;
}

LIDARFF_API status fmi2EnterInitializationMode(instance *self) {
    if (!is_in(self, INSTANTIATED, __func__)) return FMI_ERROR;
    self->phase = INITIALIZING;
    return FMI_OK;
}

LIDARFF_API status fmi2ExitInitializationMode(instance *self) {
    if (!is_in(self, INITIALIZING, __func__)) return FMI_ERROR;
    if (!model_start(&self->model, message_of(self))) return report(self, FMI_ERROR);
    self->phase = STEPPING;
    self->last_t = -INFINITY;
    return FMI_OK;
}

LIDARFF_API status fmi2DoStep(instance *self, double t, double step_s, int is_final) {
    if (!is_in(self, STEPPING, __func__)) return FMI_ERROR;
    if (!(t >= self->last_t)) return refuse(self, "a step", "cannot go back in time");
    self->last_t = t;
    switch (model_step(&self->model, t, message_of(self))) {
    case STEP_DONE: return FMI_OK;
    case STEP_WARNS: return report(self, FMI_WARNING);
    default: return report(self, FMI_ERROR);
    }
}

LIDARFF_API status fmi2Terminate(instance *self) {
    if (!self) return FMI_ERROR;
    lff_session_close(&self->model.session);
    self->phase = TERMINATED;
    return FMI_OK;
}

LIDARFF_API status fmi2Reset(instance *self) {
    if (!self) return FMI_ERROR;
    model_clear(&self->model);
    self->phase = INSTANTIATED;
    return FMI_OK;
}

#define NUMBER_CALLS(Name, TYPE, c_type)                                                          \
    LIDARFF_API status fmi2Get##Name(instance *self, const unsigned references[], size_t count,   \
                                     c_type values[]) {                                           \
        for (size_t i = 0; i < count; i++) {                                                      \
            if (!can_get(self, references[i], TYPE)) return FMI_ERROR;                            \
            values[i] = (c_type)self->model.numbers[references[i]];                               \
        }                                                                                         \
        return FMI_OK;                                                                            \
    }                                                                                             \
    LIDARFF_API status fmi2Set##Name(instance *self, const unsigned references[], size_t count,   \
                                     const c_type values[]) {                                     \
        for (size_t i = 0; i < count; i++) {                                                      \
            if (!can_set(self, references[i], TYPE)) return FMI_ERROR;                            \
            self->model.numbers[references[i]] = values[i];                                       \
        }                                                                                         \
        return FMI_OK;                                                                            \
    }

NUMBER_CALLS(Real, REAL, double)
NUMBER_CALLS(Integer, INTEGER, int)
NUMBER_CALLS(Boolean, BOOLEAN, int)

LIDARFF_API status fmi2GetString(instance *self, const unsigned references[], size_t count,
                                 const char *values[]) {
    for (size_t i = 0; i < count; i++) {
        if (!can_get(self, references[i], STRING)) return FMI_ERROR;
        values[i] = model_text(&self->model, references[i]);
    }
    return FMI_OK;
}

LIDARFF_API status fmi2SetString(instance *self, const unsigned references[], size_t count,
                                 const char *const values[]) {
    for (size_t i = 0; i < count; i++) {
        if (!can_set(self, references[i], STRING)) return FMI_ERROR;
        char *copy = strdup(values[i] ? values[i] : "");
        if (!copy) return refuse(self, "a string", "does not fit the memory");
        free(self->model.texts[references[i]]);
        self->model.texts[references[i]] = copy;
    }
    return FMI_OK;
}

/* The standard wants every call to exist. The model's description says that these are not offered:
 * the daemon's state cannot be saved, and there are no derivatives or asynchronous steps. */
#define NOT_OFFERED(call, ...)                             \
    LIDARFF_API status call(instance *self, __VA_ARGS__) { \
        return refuse(self, #call, "is not supported");    \
    }

NOT_OFFERED(fmi2GetFMUstate, void **state)
NOT_OFFERED(fmi2SetFMUstate, void *state)
NOT_OFFERED(fmi2FreeFMUstate, void **state)
NOT_OFFERED(fmi2SerializedFMUstateSize, void *state, size_t *size)
NOT_OFFERED(fmi2SerializeFMUstate, void *state, char bytes[], size_t size)
NOT_OFFERED(fmi2DeSerializeFMUstate, const char bytes[], size_t size, void **state)
NOT_OFFERED(fmi2GetDirectionalDerivative, const unsigned unknowns[], size_t unknown_count,
            const unsigned knowns[], size_t known_count, const double seeds[], double changes[])
NOT_OFFERED(fmi2SetRealInputDerivatives, const unsigned references[], size_t count,
            const int orders[], const double values[])
NOT_OFFERED(fmi2GetRealOutputDerivatives, const unsigned references[], size_t count,
            const int orders[], double values[])

LIDARFF_API status fmi2CancelStep(instance *self) { return refuse(self, __func__, "is not supported"); }

/* No step is ever pending or discarded, so there is no status to ask for. */
#define NO_STATUS(call, c_type) \
    LIDARFF_API status call(instance *self, int kind, c_type *value) { return FMI_DISCARD; }

NO_STATUS(fmi2GetStatus, status)
NO_STATUS(fmi2GetRealStatus, double)
NO_STATUS(fmi2GetIntegerStatus, int)
NO_STATUS(fmi2GetBooleanStatus, int)
NO_STATUS(fmi2GetStringStatus, const char *)
