/* Check every size and index of a model's tables once, so that the decoder needs no checks. */
#include "tables.h"

const char *const TABLE_NAMES[TABLE_COUNT] = {
    "alphabet.pages",        "alphabet.cells", "alphabet.kinds",    "rules.forward_states",
    "rules.backward_states", "rules.verdicts", "rules.actions",     "tables.units",
    "tables.kinds",          "tables.pairs",   "tables.pair_seeds", "tables.grams",
    "tables.gram_seeds",     "tables.rows",    "tables.words",      "tables.hints",
    "tables.shape",          "hint keys",      "hint values",       "forced keys",
    "forced values",         "forced gaps",
};

static const size_t ITEM_SIZES[TABLE_COUNT] = {
    2,
    4 * 256,
    1,
    2,
    2,
    1,
    2,
    sizeof(Unit),
    8,
    sizeof(Pair),
    2,
    sizeof(Gram),
    2,
    sizeof(Row),
    sizeof(Word),
    2,
    4,
    8,
    8,
    8,
    8,
    1,
};
static const size_t ALIGNMENTS[TABLE_COUNT] = {
    2, 4, 1, 2, 2, 1, 1, 2, 2, 4, 2, 4, 2, 2, 2, 2, 4, 8, 8, 8, 8, 1,
};

#define REQUIRE(table, condition) \
    if (!(condition)) return TABLE_NAMES[table]
#define REQUIRE_ALL(table, total, condition)                       \
    do {                                                           \
        int valid = 1;                                             \
        for (size_t i = 0; i < (total); i++) valid &= (condition); \
        REQUIRE(table, valid);                                     \
    } while (0)

static int within(Bytes table, int low) {
    const int16_t *scores = table.data;
    int valid = 1;
    for (size_t i = 0; i < table.size / 2; i++)
        valid &= (scores[i] >= low) & (scores[i] <= ROW_LIMIT);
    return valid;
}

/* The depth of a trie, or -1 unless its nodes come level by level, each key after the last.
 * A word at depth d may have a value up to `most - slope * d`. */
static int trie_depth(Bytes key_table, Bytes value_table, int64_t most, int slope) {
    const int64_t *keys = key_table.data, *values = value_table.data;
    int64_t level_start = 0;
    int depth = 0;
    if (key_table.size != value_table.size) return -1;
    for (int64_t i = 0; i < (int64_t)(key_table.size / 8); i++) {
        if (keys[i] < 0 || (i && keys[i] <= keys[i - 1]) || keys[i] >> 21 > i) return -1;
        if (keys[i] >> 21 >= level_start) level_start = i + 1, depth++;
        if (depth > MAX_ENTRY || values[i] < 0 || (values[i] && values[i] > most - slope * depth))
            return -1;
    }
    return depth;
}

const char *open_tables(Model *m, const Bytes t[TABLE_COUNT], int patterns) {
    size_t n[TABLE_COUNT];
    for (int k = 0; k < TABLE_COUNT; k++) {
        n[k] = t[k].size / ITEM_SIZES[k];
        REQUIRE(k, t[k].size % ITEM_SIZES[k] == 0 && n[k] <= INT32_MAX);
        REQUIRE(k, n[k] ? (uintptr_t)t[k].data % ALIGNMENTS[k] == 0 : k >= T_HINT_KEYS);
    }
    /* The automata are [states, classes] and the verdicts [forward states, backward states]. */
    size_t classes = 1;
    while (classes < 256 &&
           (uint64_t)n[T_VERDICTS] * classes * classes < (uint64_t)n[T_FORWARD] * n[T_BACKWARD])
        classes++;
    size_t forward_states = n[T_FORWARD] / classes, backward_states = n[T_BACKWARD] / classes;
    REQUIRE(T_VERDICTS, (uint64_t)forward_states * backward_states == n[T_VERDICTS]);
    REQUIRE(T_SHAPE, n[T_SHAPE] == 2);
    const int32_t *shape = t[T_SHAPE].data;
    const uint8_t *actions = t[T_ACTIONS].data;
    *m = (Model){
        .pages = t[T_PAGES].data,
        .cells = t[T_CELLS].data,
        .kind_of = t[T_KIND_OF].data,
        .forward = t[T_FORWARD].data,
        .backward = t[T_BACKWARD].data,
        .verdicts = t[T_VERDICTS].data,
        .actions = actions + (patterns ? n[T_ACTIONS] : 0),
        .units = t[T_UNITS].data,
        .kinds = (const int16_t (*)[4])t[T_KINDS].data,
        .pairs = t[T_PAIRS].data,
        .pair_seeds = t[T_PAIR_SEEDS].data,
        .grams = t[T_GRAMS].data,
        .gram_seeds = t[T_GRAM_SEEDS].data,
        .rows = t[T_ROWS].data,
        .words = t[T_WORDS].data,
        .hint_scores = t[T_HINT_SCORES].data,
        .forced_gaps = t[T_FORCED_GAPS].data,
        .classes = classes,
        .backward_states = backward_states,
        .pair_slots = n[T_PAIRS],
        .pair_buckets = n[T_PAIR_SEEDS],
        .gram_slots = n[T_GRAMS],
        .gram_buckets = n[T_GRAM_SEEDS],
        .skip_pairs = shape[0],
        .longest = shape[1],
    };
    REQUIRE(T_SHAPE, m->longest >= 0 && m->longest <= MAX_ENTRY);
    REQUIRE(T_PAGES, n[T_PAGES] == PAGES);
    REQUIRE(T_KIND_OF, n[T_KIND_OF] == n[T_UNITS]);
    REQUIRE(T_KINDS, n[T_KINDS] == KINDS * KINDS * KINDS && within(t[T_KINDS], -ROW_LIMIT));
    REQUIRE(T_HINT_SCORES, n[T_HINT_SCORES] == STATUSES && within(t[T_HINT_SCORES], 0));
    REQUIRE(T_UNITS, within(t[T_UNITS], -ROW_LIMIT));
    REQUIRE(T_ROWS, within(t[T_ROWS], -ROW_LIMIT));
    REQUIRE(T_WORDS, within(t[T_WORDS], -ROW_LIMIT));
    REQUIRE_ALL(T_PAGES, n[T_PAGES], m->pages[i] < n[T_CELLS]);
    REQUIRE_ALL(T_CELLS, n[T_CELLS] * 256,
                (m->cells[i] & 0xFFFF) < n[T_UNITS] && m->cells[i] >> 16 < classes);
    REQUIRE_ALL(T_KIND_OF, n[T_KIND_OF], m->kind_of[i] < KINDS);
    REQUIRE_ALL(T_FORWARD, n[T_FORWARD], m->forward[i] < forward_states);
    REQUIRE_ALL(T_BACKWARD, n[T_BACKWARD], m->backward[i] < backward_states);
    REQUIRE_ALL(T_VERDICTS, n[T_VERDICTS], m->verdicts[i] < n[T_ACTIONS]);
    REQUIRE_ALL(T_ACTIONS, 2 * n[T_ACTIONS], actions[i] <= SOFT_JOIN);
    REQUIRE_ALL(T_PAIRS, n[T_PAIRS], m->pairs[i].word < n[T_WORDS]);
    REQUIRE_ALL(
        T_GRAMS, n[T_GRAMS],
        ((size_t)(m->grams[i].row % HAS_LONGER) < n[T_ROWS]) & (m->grams[i].word < n[T_WORDS]));
    REQUIRE_ALL(T_FORCED_GAPS, n[T_FORCED_GAPS], m->forced_gaps[i] <= SOFT_JOIN);

    m->hints.depth = trie_depth(t[T_HINT_KEYS], t[T_HINT_VALUES], 255, 0);
    m->forced.depth =
        trie_depth(t[T_FORCED_KEYS], t[T_FORCED_VALUES], (int64_t)n[T_FORCED_GAPS] + 1, 1);
    REQUIRE(T_HINT_KEYS, m->hints.depth >= 0);
    REQUIRE(T_FORCED_KEYS, m->forced.depth >= 0);
    return NULL;
}
