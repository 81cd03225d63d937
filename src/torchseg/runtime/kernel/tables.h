#ifndef TORCHSEG_TABLES_H
#define TORCHSEG_TABLES_H

#include "decode.h"

enum {
    T_PAGES,
    T_CELLS,
    T_KIND_OF,
    T_FORWARD,
    T_BACKWARD,
    T_VERDICTS,
    T_ACTIONS,
    T_UNITS,
    T_KINDS,
    T_PAIRS,
    T_PAIR_SEEDS,
    T_GRAMS,
    T_GRAM_SEEDS,
    T_ROWS,
    T_WORDS,
    T_HINT_SCORES,
    T_SHAPE,
    T_HINT_KEYS,
    T_HINT_VALUES,
    T_FORCED_KEYS,
    T_FORCED_VALUES,
    T_FORCED_GAPS, /* may be empty */
    TABLE_COUNT
};

typedef struct {
    const void *data;
    size_t size;
} Bytes;

extern const char *const TABLE_NAMES[TABLE_COUNT];

/* Fill in `model`, but for its tries' edges. Returns NULL, or the name of an invalid table. */
const char *open_tables(Model *model, const Bytes tables[TABLE_COUNT], int patterns);

#endif
