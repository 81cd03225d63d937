/* The native engine's decoder. Plain C with no Python in it, so it runs without the GIL.
 * Constants are those of codes.py, and docs/model-file.md gives the tables' layout. */
#ifndef TORCHSEG_DECODE_H
#define TORCHSEG_DECODE_H

#include <stddef.h>
#include <stdint.h>

enum { TAG_M, TAG_E, TAG_B, TAG_S };
enum { FREE, CUT, JOIN, SOFT_JOIN };
enum { INCLUDING = 1, CROSSING = 2 };
enum {
    MARGIN = 2,
    KINDS = 7,
    PAGES = 0x1101,
    LONGEST_STATUS = 5,
    STATUSES = 3 * 4 * (LONGEST_STATUS + 1),
    FULL_STRENGTH = 16,
    SCORE_LIMIT = 1000,
    ROW_LIMIT = 400,
    MAX_ENTRY = 255,
    HAS_LONGER = 0x8000,
};

typedef struct {
    int16_t maxent[5][4]; /* [offset of the unit from the scored position, plus 2][tag] */
    int16_t trigram[4];
} Unit;

typedef struct {
    uint32_t fingerprint;
    uint16_t word, count;
    int8_t trigram[8];
    int8_t maxent[4][4]; /* [offset of the pair's second unit, plus 1][tag] */
} Pair;

typedef struct {
    uint32_t fingerprint;
    uint16_t row; /* with HAS_LONGER */
    uint16_t word;
} Gram;

typedef struct {
    int16_t lanes[16];
} Row;
typedef struct {
    int16_t tags[3][4];
} Word; /* [the character's tag in the word][tag] */

/* The edges of a text/trie.py trie, in an open-addressing table. Node 0 marks a free slot. */
typedef struct {
    uint64_t key;
    uint32_t node, value;
} Edge;
typedef struct {
    Edge *edges;
    size_t mask;
    int depth;
} Trie;

typedef struct {
    const uint16_t *pages;
    const uint32_t *cells;
    const uint8_t *kind_of;
    const uint16_t *forward, *backward;
    const uint8_t *verdicts, *actions;
    const Unit *units;
    const int16_t (*kinds)[4];
    const Pair *pairs;
    const Gram *grams;
    const uint16_t *pair_seeds, *gram_seeds;
    const Row *rows;
    const Word *words;
    const int16_t *hint_scores;
    const uint8_t *forced_gaps;
    size_t classes, backward_states, pair_slots, gram_slots, pair_buckets, gram_buckets;
    int skip_pairs, longest;
    Trie hints, forced;
} Model;

/* A view of a Python string: `width` is 1, 2 or 4 bytes for each character. */
typedef struct {
    const void *data;
    int width;
    ptrdiff_t length;
} Text;

static inline uint32_t character(Text text, ptrdiff_t i) {
    if (text.width == 2) return ((const uint16_t *)text.data)[i];
    return text.width == 1 ? ((const uint8_t *)text.data)[i] : ((const uint32_t *)text.data)[i];
}

/* Both return 0, or -1 if memory runs out. Free a trie's `edges` with free(). */
int build_trie(Trie *trie, const int64_t *keys, const int64_t *values, size_t count, int depth);

/* Set cuts[i] to 1 where a word ends, else to 0. `cuts` holds text.length + MARGIN bytes. */
int decode(const Model *model, Text text, uint8_t *cuts);

#endif
