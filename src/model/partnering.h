// What a model knows of its partnerships. The mixing stage turns it into matrices.
#ifndef STIMIX_MODEL_PARTNERING_H
#define STIMIX_MODEL_PARTNERING_H

#include "scenario/program.h"

// How one type of partnership is written, and the mixing model that it names.
typedef struct {
    const Setting *group;                    // the type laid over the rest of `mixing`
    const Setting *own;                      // the type alone; NULL where there are no `types`
    const struct stimix_mixing_model *model; // NULL after an error
    Names settings;                          // those that the model reads
} MixingRule;

typedef struct {
    MixingRule *of; // by type
    size_t count;
} MixingRules;

// A cluster is the strata that differ only in dimensions with `mixes = false`. Partners are chosen among clusters.
typedef struct {
    Axes unmixed;
    size_t count;  // in one side
    size_t *of;    // by stratum. The second side's follow the first's
    size_t *first; // by cluster: its first stratum
} Clusters;

typedef struct {
    Origin origin;
    Node assortative, matrix, weights; // NODE_BROKEN where none is given
    struct Offset {
        long levels; // above one's own
        Node share;
    } * offsets;
    size_t offset_count;
} Preference;

typedef enum {
    BALANCE_GEOMETRIC,
    BALANCE_ARITHMETIC,
    BALANCE_HARMONIC,
    BALANCE_MINIMUM,
    BALANCE_IPF,
    BALANCE_NONE
} Balancing;

// One type of partnership.
typedef struct {
    MixingRule rule;
    bool across; // partners are of the other side
    Origin origin, balancing_origin;
    Node partner_rate;
    struct Option {
        const char *name;
        Node node;
        Origin origin;
    } * options;
    size_t option_count;
    Preference preferences[MAX_DIMENSIONS];
    size_t order[MAX_DIMENSIONS]; // every dimension that partners are chosen by
    size_t order_count;
    Balancing balancing;
    size_t toward; // a side
    Node weight;
    double warn_beyond; // the factor by which balancing is meant to move a partner rate, at most
} Mixing;

#endif
