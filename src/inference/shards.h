// Checking that some files are all the shards of one sweep or ensemble, each given once.
#ifndef STIMIX_INFERENCE_SHARDS_H
#define STIMIX_INFERENCE_SHARDS_H

#include "base/text.h"

// Start with just its `kind`.
typedef struct {
    const char *kind;            // "sweep" or "ensemble"
    const char *path, *identity; // of the first file
    size_t shards;
    const char **holders; // by shard: its file
} ShardList;

// Refuses a shard that is repeated, or that does not belong with the first. `shard` counts from 1.
bool shard_list_add(Context *ctx, ShardList *list, const char *path, const char *identity, size_t shard, size_t shards);
// Refuses a list that lacks some.
bool shard_list_is_whole(Context *ctx, const ShardList *list);

#endif
