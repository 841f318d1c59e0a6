// The settings of a scenario. docs/scenarios.md describes each.
#include "scenario/schema.h"

#define GROUP(name, ...)                     \
    {                                        \
        name, FIELD_GROUP, (const Field[]) { \
            __VA_ARGS__, { 0 }               \
        }                                    \
    }
#define MAP(name, ...)                                   \
    {                                                    \
        name, FIELD_MAP, (const Field[]) { __VA_ARGS__ } \
    }
#define IS(name, kind) \
    { name, FIELD_##kind, NULL }

static const Field ANY_VALUE = IS("", VALUE);
static const Field ANY_NAMES = IS("", NAMES);
#define WHERE \
    { "where", FIELD_MAP, &ANY_NAMES }

static const Field POPULATION[] = {
    IS("size", VALUE),
    IS("exit_rate", VALUE),
    IS("entry", VALUE),
    MAP("dimensions", GROUP("", IS("levels", NAMES), IS("shares", VALUES), IS("turnover", VALUE), IS("moves", VALUE),
                            IS("bands", NUMBERS), IS("step", NUMBER), IS("ageing", TEXT), IS("mixes", FLAG),
                            IS("title", TEXT), IS("titles", NAMES))),
    {0},
};

// What `mixing` holds, and each of its types may lay over it.
#define MIXING_FIELDS                                                                                                  \
    IS("model", TEXT), IS("partner_rate", VALUE), IS("assortative", VALUE), IS("within", VALUE), IS("between", VALUE), \
        IS("affinity", VALUE), IS("matrix", VALUE), IS("order", NAMES), IS("plugin", TEXT), IS("same_sex", FLAG),      \
        {"options", FIELD_MAP, &ANY_VALUE},                                                                            \
        MAP("dimensions", GROUP("", IS("assortative", VALUE), IS("matrix", VALUE), IS("weights", VALUE),               \
                                IS("older", VALUES), IS("younger", VALUES))),                                          \
        GROUP("balancing", IS("method", TEXT), IS("toward", NAME), IS("weight", VALUE), IS("warn_beyond", NUMBER))

static const Field MIXING[] = {MIXING_FIELDS, MAP("types", GROUP("", MIXING_FIELDS)), {0}};

static const Field INFECTION =
    GROUP("", IS("compartments", NAMES), IS("infected", NAMES), {"initial", FIELD_MAP_OR_NAMES, &ANY_VALUE},
          MAP("flows", GROUP("", IS("from", NAME), {"to", FIELD_MAP_OR_NAMES, &ANY_VALUE}, IS("rate", VALUE),
                             IS("people", VALUE), IS("infects", FLAG), WHERE, MAP("move", IS("", NAME)),
                             IS("transmission", VALUE), {"source", FIELD_MAP_OR_NAMES, &ANY_VALUE},
                             IS("pair_factor", VALUE), {"along", FIELD_MAP_OR_NAMES, &ANY_VALUE})));

static const Field VACCINE =
    GROUP("", IS("take", VALUE), IS("waning", VALUE), IS("cost", VALUE), {"efficacy", FIELD_MAP, &ANY_VALUE});

static const Field INTERVENTION =
    GROUP("", IS("parameter", TEXT), IS("set", VALUE), IS("multiply", VALUE), IS("add", VALUE), IS("vaccine", TEXT),
          IS("at_age", NUMBER), IS("at_entry", FLAG), IS("coverage", VALUE), IS("start", NUMBER), IS("end", NUMBER),
          IS("ramp", NUMBER), WHERE, IS("when", TEXT), IS("lasts", NUMBER), IS("from", NAME), IS("to", NAME),
          IS("infection", TEXT), IS("on", NAMES), IS("doses", VALUE), IS("eligible", NAMES));

static const Field MEASURE = GROUP("", IS("count", VALUE), IS("per", VALUE), IS("title", TEXT));

static const Field ANY_NUMBER = IS("", NUMBER);
static const Field ECONOMICS[] = {
    {"discount", FIELD_MAP_OR_NAMES, &ANY_NUMBER},
    IS("start", NUMBER),
    IS("currency", TEXT),
    IS("willingness_to_pay", NUMBER),
    {"costs", FIELD_MAP, &ANY_VALUE},
    {"qalys_lost", FIELD_MAP, &ANY_VALUE},
    {0},
};

static const Field SOLVER[] = {IS("method", TEXT), IS("rtol", NUMBER), IS("atol", NUMBER), {0}};

// What an arm may change.
#define MODEL_FIELDS                                                                                                 \
    {"population", FIELD_GROUP, POPULATION}, {"parameters", FIELD_MAP, &ANY_VALUE}, {"mixing", FIELD_GROUP, MIXING}, \
        {"infections", FIELD_MAP, &INFECTION}, {"vaccines", FIELD_MAP, &VACCINE},                                    \
        {"interventions", FIELD_MAP, &INTERVENTION}, {"measures", FIELD_MAP, &MEASURE},                              \
        {"economics", FIELD_GROUP, ECONOMICS}, {                                                                     \
        "solver", FIELD_GROUP, SOLVER                                                                                \
    }

static const Field DISTRIBUTION[] = {
    IS("uniform", NUMBERS), IS("normal", NUMBERS),     IS("lognormal", NUMBERS), IS("beta", NUMBERS),
    IS("gamma", NUMBERS),   IS("triangular", NUMBERS), IS("values", NUMBERS),    {0},
};

static const Field FIT[] = {
    MAP("vary", GROUP("", IS("min", NUMBER), IS("max", NUMBER), {"prior", FIELD_CHOICE, DISTRIBUTION})),
    MAP("targets", GROUP("", IS("measure", TEXT), IS("infection", TEXT), IS("arm", TEXT), IS("csv", DATA_FILE),
                         IS("data", TEXT), IS("likelihood", TEXT), IS("reporting", VALUE), IS("dispersion", VALUE),
                         IS("period", NUMBER), IS("match", TEXT), IS("by", NAMES), WHERE)),
    IS("starts", NUMBER),
    IS("ess", NUMBER),
    IS("evaluations", NUMBER),
    IS("seed", NUMBER),
    {0},
};

static const Field SWEEP[] = {
    IS("method", TEXT),
    IS("samples", NUMBER),
    IS("seed", NUMBER),
    IS("csv", DATA_FILE),
    IS("data", TEXT),
    MAP("vary", {"", FIELD_CHOICE, DISTRIBUTION}),
    MAP("outputs", GROUP("", IS("measure", TEXT), IS("infection", TEXT), IS("arm", TEXT), IS("time", NUMBER),
                         IS("reduction", FLAG), WHERE)),
    {0},
};

const Field SCENARIO_FIELD =
    GROUP("", IS("extends", NAMES), IS("title", TEXT), IS("description", NAMES), MAP("titles", IS("", TEXT)),
          {"repeat", FIELD_MAP, &ANY_NAMES}, MODEL_FIELDS,
          MAP("arms", GROUP("", IS("extends", NAMES), IS("compare_to", TEXT), IS("title", TEXT), MODEL_FIELDS)),
          GROUP("time", IS("start", NUMBER), IS("end", NUMBER), IS("step", NUMBER), IS("warm_up", NUMBER)),
          GROUP("output", IS("standard_population", VALUE)), {"fit", FIELD_GROUP, FIT}, {"sweep", FIELD_GROUP, SWEEP});
