/* Rules, look-ups and Viterbi. The same sums as runtime/tables.py and trellis.py. */
#include "decode.h"

#include <stdlib.h>
#include <string.h>

#if (defined(__SSE2__) || defined(_M_X64)) && !defined(TORCHSEG_PLAIN_C)
#define USE_SSE2 /* part of every x86-64 processor */
#include <emmintrin.h>
#endif

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void)0)
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

enum { BLOCK = 256, LEAD = 4, REACH = MAX_ENTRY + LEAD, SHORT_TEXT = 1024 };

/* Hashing: see runtime/hashing.py. */
static const uint64_t MIX = 0x2545F4914F6CDD1Du, SEED_MIX = 0x5851F42D4C957F2Du;

static inline uint64_t extend(uint64_t hash, uint32_t unit) {
    hash = (hash + unit + 1) * MIX;
    return hash ^ hash >> 32;
}

static inline uint32_t fingerprint(uint64_t hash) { return (uint32_t)(hash & 0x7FFFFFFF) | 1; }

static inline size_t slot_of(uint64_t hash, const uint16_t *seeds, size_t buckets, size_t slots) {
    uint64_t seed = seeds[(hash >> 32) * buckets >> 32];
    return (size_t)((((hash ^ seed * SEED_MIX) * MIX) >> 32) * slots >> 32);
}

static inline const Gram *gram_slot(const Model *m, uint64_t hash) {
    return &m->grams[slot_of(hash, m->gram_seeds, m->gram_buckets, m->gram_slots)];
}

static inline Gram gram_if_found(const Gram *slot, uint64_t hash) {
    uint16_t mask = slot->fingerprint == fingerprint(hash) ? 0xFFFF : 0;
    return (Gram){0, slot->row & mask, slot->word & mask};
}

/* Users' words, matched on width-folded characters. */
static inline Edge *edge_slot(const Trie *trie, uint64_t key) {
    size_t slot = (size_t)(key * MIX >> 32) & trie->mask;
    while (trie->edges[slot].node && trie->edges[slot].key != key) slot = (slot + 1) & trie->mask;
    return &trie->edges[slot];
}

int build_trie(Trie *trie, const int64_t *keys, const int64_t *values, size_t count, int depth) {
    /* Most searches miss, and a sparse table ends them at once. */
    size_t size = 16, wanted = count < 1 << 15 ? 8 * count : 2 * count;
    while (size < wanted) size *= 2;
    *trie = (Trie){calloc(size, sizeof(Edge)), size - 1, depth};
    if (!trie->edges) return -1;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = (uint64_t)keys[i];
        *edge_slot(trie, key) = (Edge){key, (uint32_t)(i + 1), (uint32_t)values[i]};
    }
    return 0;
}

static inline const Edge *follow(const Trie *trie, uint32_t node, uint32_t c) {
    c = c - 0xFF01 <= 0xFF5E - 0xFF01 ? c - 0xFEE0 : c == 0x3000 ? ' ' : c;
    return edge_slot(trie, (uint64_t)node << 21 | c);
}

/* Fill `units` and `gaps`, by running the rules' two automata towards each other. */
static void apply_rules(const Model *m, Text text, uint16_t *units, uint16_t *after,
                        uint8_t *gaps) {
    size_t state = 0;
    for (ptrdiff_t i = text.length - 1; i >= 0; i--) {
        uint32_t c = character(text, i), cell = m->cells[m->pages[c >> 8] * 256 + (c & 255)];
        units[i] = (uint16_t)cell;
        gaps[i] = (uint8_t)(cell >> 16);
        after[i] = (uint16_t)state;
        state = m->backward[state * m->classes + gaps[i]];
    }
    state = 0;
    for (ptrdiff_t i = 0; i < text.length; i++) {
        state = m->forward[state * m->classes + gaps[i]];
        gaps[i] = m->actions[m->verdicts[state * m->backward_states + after[i]]];
    }
    memset(gaps + text.length - 1, CUT, MARGIN + 1);
}

/* The leftmost, then longest, forced words that split no Latin word, number or cluster. */
static void force_words(const Model *m, Text text, uint8_t *gaps) {
    for (ptrdiff_t start = 0; start < text.length; start++) {
        if (start && gaps[start - 1] == JOIN) continue;
        ptrdiff_t length = 0, most = MIN(m->forced.depth, text.length - start);
        uint32_t node = 0, value = 0;
        for (ptrdiff_t n = 1; n <= most; n++) {
            const Edge *edge = follow(&m->forced, node, character(text, start + n - 1));
            if (!(node = edge->node)) break;
            if (edge->value && gaps[start + n - 1] != JOIN) length = n, value = edge->value;
        }
        if (!length) continue;
        if (start) gaps[start - 1] = CUT;
        memcpy(gaps + start, m->forced_gaps + value - 1, (size_t)length);
        start += length - 1;
    }
}

/* hints/dictionary.py. Each position also describes the gap before it, from either side. */
typedef struct {
    uint8_t shortest, longest;
} Range; /* `shortest` is stored as 255 - length */
typedef struct {
    uint8_t by_tag[4], length, strength;
    Range stopping[2], passing[2];
} Cover;

static inline void widen(Range *range, int length) {
    range->shortest = (uint8_t)MAX(range->shortest, 255 - length);
    range->longest = (uint8_t)MAX(range->longest, length);
}

static int ambiguity(const Cover *gap) {
    int bits = 0;
    for (int side = 0; side < 2; side++) {
        Range stopping = gap->stopping[side], passing = gap->passing[side];
        if (!stopping.longest || !passing.longest) continue;
        if (passing.longest >= 255 - stopping.shortest) bits |= INCLUDING;
        if (255 - passing.shortest < stopping.longest) bits |= CROSSING;
    }
    return bits;
}

/* Add the hints' scores for positions from..to-1 to extra[0..]. */
static void add_hints(const Model *m, Text text, ptrdiff_t from, ptrdiff_t to,
                      int32_t (*extra)[4]) {
    Cover store[BLOCK + 2 * REACH];
    ptrdiff_t first = MAX(0, from - m->hints.depth), last = MIN(to + 1, text.length);
    memset(store, 0, sizeof(Cover) * (size_t)(to - first + m->hints.depth + 2));
    for (ptrdiff_t start = first; start < last; start++) {
        Cover *cover = store + (start - first);
        int most = (int)MIN(m->hints.depth, text.length - start);
        uint32_t node = 0;
        for (int n = 1; n <= most; n++) {
            const Edge *edge = follow(&m->hints, node, character(text, start + n - 1));
            if (!(node = edge->node)) break;
            if (!edge->value) continue;
            widen(&cover[n].stopping[0], n);
            widen(&cover[0].stopping[1], n);
            for (int k = 0; k < n; k++) {
                Cover *c = &cover[k];
                int tag = (k == 0) * TAG_B + (k == n - 1) * TAG_E;
                c->by_tag[tag] = (uint8_t)MAX(c->by_tag[tag], n);
                if (n > c->length || (n == c->length && edge->value > c->strength))
                    c->length = (uint8_t)n, c->strength = (uint8_t)edge->value;
                if (k) widen(&c->passing[0], k), widen(&c->passing[1], n - k);
            }
        }
    }
    for (ptrdiff_t i = from; i < to; i++) {
        const Cover *c = store + (i - first);
        if (!c->length) continue;
        int hint = MIN(c->length, LONGEST_STATUS) * 4 + (ambiguity(c) | ambiguity(c + 1));
        for (int tag = 0; tag < 4; tag++) {
            int match = (c->by_tag[tag] < c->length) + !c->by_tag[tag];
            extra[i - from][tag] += m->hint_scores[hint * 3 + match] * c->strength / FULL_STRENGTH;
        }
    }
}

/* One Viterbi step. `state` holds 8 scores whose maximum is 0. Bit s of the result says that
 * state s was entered from a state whose oldest bit is a cut. A legal path stays within 15,000 of
 * the best, and a forbidden one stays below that for the three steps it survives. */
#ifdef USE_SSE2
typedef __m128i State;
#define LOAD4(lanes) _mm_loadl_epi64((const __m128i *)(const void *)(lanes))
#define LOAD8(lanes) _mm_loadu_si128((const __m128i *)(const void *)(lanes))

static inline uint8_t step(State *state, const int16_t tags[4], const int8_t pair[8],
                           const Row *row, int gap) {
    static const int16_t ceilings[4][8] = {
#define ALTERNATE(join, cut) {join, cut, join, cut, join, cut, join, cut}
        ALTERNATE(INT16_MAX, INT16_MAX), ALTERNATE(INT16_MIN, INT16_MAX),
        ALTERNATE(INT16_MAX, INT16_MIN), ALTERNATE(INT16_MAX, INT16_MIN)};
    __m128i own = LOAD4(tags), bytes = LOAD4(pair);
    own = _mm_add_epi16(_mm_unpacklo_epi64(own, own),
                        _mm_srai_epi16(_mm_unpacklo_epi8(bytes, bytes), 8));
    __m128i join = _mm_adds_epi16(_mm_unpacklo_epi16(*state, *state), LOAD8(row->lanes));
    __m128i cut = _mm_adds_epi16(_mm_unpackhi_epi16(*state, *state), LOAD8(row->lanes + 8));
    __m128i best =
        _mm_min_epi16(_mm_adds_epi16(_mm_max_epi16(join, cut), own), LOAD8(ceilings[gap]));
    __m128i peak = _mm_max_epi16(best, _mm_shuffle_epi32(best, 0x4E));
    peak = _mm_max_epi16(peak, _mm_shuffle_epi32(peak, 0xB1));
    peak = _mm_max_epi16(peak, _mm_or_si128(_mm_slli_epi32(peak, 16), _mm_srli_epi32(peak, 16)));
    *state = _mm_subs_epi16(best, peak);
    return (uint8_t)_mm_movemask_epi8(
        _mm_packs_epi16(_mm_cmpgt_epi16(cut, join), _mm_setzero_si128()));
}

static inline State first_state(void) { return _mm_insert_epi16(_mm_set1_epi16(INT16_MIN), 0, 7); }
#else
typedef struct {
    int32_t lanes[8];
} State;

static inline uint8_t step(State *state, const int16_t tags[4], const int8_t pair[8],
                           const Row *row, int gap) {
    int32_t best[8], peak = INT32_MIN;
    unsigned pointers = 0;
    for (int s = 0; s < 8; s++) {
        int32_t join = state->lanes[s >> 1] + row->lanes[s];
        int32_t cut = state->lanes[4 + (s >> 1)] + row->lanes[8 + s];
        int forbidden = s & 1 ? gap >= JOIN : gap == CUT;
        pointers |= (unsigned)(cut > join) << s;
        best[s] = forbidden ? INT16_MIN : MAX(join, cut) + tags[s & 3] + pair[s];
        peak = MAX(peak, best[s]);
    }
    for (int s = 0; s < 8; s++) state->lanes[s] = best[s] - peak;
    return (uint8_t)pointers;
}

static inline State first_state(void) {
    State state;
    for (int s = 0; s < 8; s++) state.lanes[s] = s == 7 ? 0 : INT16_MIN;
    return state;
}
#endif

/* Score positions from..to-1 and advance Viterbi over them, replacing each gap by its pointers.
 * Each pass over the block starts the memory reads that the next one needs. */
static void decode_block(const Model *m, Text text, const uint16_t *units, ptrdiff_t from,
                         ptrdiff_t to, State *state, uint8_t *gaps) {
    static const Pair no_pair = {0};
    enum { SIZE = BLOCK + 2 * REACH };
    uint64_t pair_hashes[SIZE], gram_hashes[SIZE];
    const Pair *pairs[SIZE];
    const Gram *slots[SIZE];
    Gram grams[SIZE];
    int32_t extra[SIZE][4];
    int16_t tags[BLOCK][4];

    /* Index j stands for position base + j, and for the pair and the triple that end there. */
    ptrdiff_t base = MAX(from - m->longest, 0) - 2;
    const uint16_t *u = units + base;
    int begin = (int)(from - base), end = (int)(to - base), count = end + 2;

    pair_hashes[0] = extend(extend(0, u[-1]), u[0]);
    for (int j = 1; j < count; j++) {
        pair_hashes[j] = extend(extend(0, u[j - 1]), u[j]);
        gram_hashes[j] = extend(pair_hashes[j - 1], u[j]);
        PREFETCH(&m->pair_seeds[(pair_hashes[j] >> 32) * m->pair_buckets >> 32]);
        PREFETCH(&m->gram_seeds[(gram_hashes[j] >> 32) * m->gram_buckets >> 32]);
        PREFETCH(&m->units[u[j]]);
    }
    for (int j = 1; j < count; j++) {
        pairs[j] =
            &m->pairs[slot_of(pair_hashes[j], m->pair_seeds, m->pair_buckets, m->pair_slots)];
        slots[j] = gram_slot(m, gram_hashes[j]);
        PREFETCH(pairs[j]);
        PREFETCH(slots[j]);
    }
    int longer[SIZE], longer_count = 0;
    for (int j = 1; j < count; j++) {
        const Pair *choices[2] = {&no_pair, pairs[j]}; /* a branch here would be unpredictable */
        pairs[j] = choices[pairs[j]->fingerprint == fingerprint(pair_hashes[j])];
        grams[j] = gram_if_found(slots[j], gram_hashes[j]);
        longer[longer_count] = j;
        longer_count += grams[j].row >= HAS_LONGER && j >= 4;
        grams[j].row &= HAS_LONGER - 1;
        PREFETCH(&m->words[pairs[j]->word]);
        PREFETCH(&m->words[grams[j].word]);
        PREFETCH(&m->rows[grams[j].row]);
    }

    /* Words of four or more units: extend all the live prefixes by one unit at a time. */
    memset(extra + begin, 0, sizeof extra[0] * (size_t)(end - begin));
    for (int length = 4; length <= m->longest && longer_count; length++) {
        for (int k = 0; k < longer_count; k++) {
            int j = longer[k];
            gram_hashes[j] = extend(gram_hashes[j], units[MIN(base + j + length - 3, text.length)]);
            PREFETCH(slots[j] = gram_slot(m, gram_hashes[j]));
        }
        int live = 0;
        for (int k = 0; k < longer_count; k++) {
            int j = longer[k], first = j - 2, last = first + length - 1;
            Gram gram = gram_if_found(slots[j], gram_hashes[j]);
            longer[live] = j;
            live += gram.row >= HAS_LONGER;
            for (int i = MAX(first, begin); gram.word && i <= MIN(last, end - 1); i++)
                for (int t = 0; t < 4; t++)
                    extra[i][t] += m->words[gram.word].tags[(i == first) * TAG_B + (i == last)][t];
        }
        longer_count = live;
    }
    for (int j = begin; m->skip_pairs && j < end; j++) {
        uint64_t hash = extend(extend(extend(0, u[j - 1]), 65536), u[j + 1]);
        const Word *word = &m->words[gram_if_found(gram_slot(m, hash), hash).word];
        for (int t = 0; t < 4; t++) extra[j][t] += word->tags[0][t];
    }
    if (m->hints.depth) add_hints(m, text, from, to, extra + begin);

    const Word *words = m->words;
    for (int j = begin; j < end; j++) {
        const uint8_t *kind = m->kind_of;
        const int16_t *wide[] = {
            m->kinds[(kind[u[j - 1]] * KINDS + kind[u[j]]) * KINDS + kind[u[j + 1]]],
            m->units[u[j - 2]].maxent[0],
            m->units[u[j - 1]].maxent[1],
            m->units[u[j]].maxent[2],
            m->units[u[j + 1]].maxent[3],
            m->units[u[j + 2]].maxent[4],
            words[pairs[j]->word].tags[TAG_E],
            words[pairs[j + 1]->word].tags[TAG_B],
            words[grams[j].word].tags[TAG_E],
            words[grams[j + 1].word].tags[TAG_M],
            words[grams[j + 2].word].tags[TAG_B]};
        const int8_t *narrow[] = {pairs[j - 1]->maxent[0], pairs[j]->maxent[1],
                                  pairs[j + 1]->maxent[2], pairs[j + 2]->maxent[3]};
#ifdef USE_SSE2
        /* These sum to less than 5,000, so saturating `extra` changes nothing after the clamp. */
        __m128i sum = _mm_setzero_si128();
        for (int k = 0; k < 11; k++) sum = _mm_add_epi16(sum, LOAD4(wide[k]));
        for (int k = 0; k < 4; k++) {
            int32_t lanes;
            memcpy(&lanes, narrow[k], 4);
            __m128i bytes = _mm_cvtsi32_si128(lanes);
            sum = _mm_add_epi16(sum, _mm_srai_epi16(_mm_unpacklo_epi8(bytes, bytes), 8));
        }
        sum = _mm_adds_epi16(sum, _mm_packs_epi32(LOAD8(extra[j]), sum));
        sum = _mm_max_epi16(_mm_min_epi16(sum, _mm_set1_epi16(SCORE_LIMIT)),
                            _mm_set1_epi16(-SCORE_LIMIT));
        _mm_storel_epi64((__m128i *)(void *)tags[j - begin],
                         _mm_add_epi16(sum, LOAD4(m->units[u[j]].trigram)));
#else
        for (int t = 0; t < 4; t++) {
            int32_t sum = extra[j][t];
            for (int k = 0; k < 11; k++) sum += wide[k][t];
            for (int k = 0; k < 4; k++) sum += narrow[k][t];
            sum = MAX(-SCORE_LIMIT, MIN(sum, SCORE_LIMIT));
            tags[j - begin][t] = (int16_t)(sum + m->units[u[j]].trigram[t]);
        }
#endif
    }
    State current = *state;
    for (int j = begin; j < end; j++) {
        uint8_t *gap = &gaps[base + j];
        *gap = step(&current, tags[j - begin], pairs[j]->trigram, &m->rows[grams[j].row], *gap);
    }
    *state = current;
}

int decode(const Model *m, Text text, uint8_t *cuts) {
    ptrdiff_t n = text.length;
    if (!n) return 0;
    uint16_t small[2 * (SHORT_TEXT + LEAD)];
    uint16_t *store = n <= SHORT_TEXT ? small : malloc(sizeof(uint16_t) * 2 * (size_t)(n + LEAD));
    if (!store) return -1;
    uint16_t *units = store + LEAD; /* with LEAD edge units on either side */
    memset(store, 0, sizeof(uint16_t) * LEAD);
    memset(units + n, 0, sizeof(uint16_t) * LEAD);

    apply_rules(m, text, units, units + n + LEAD, cuts);
    if (m->forced.depth) force_words(m, text, cuts);
    State state = first_state();
    for (ptrdiff_t from = 0; from < n + MARGIN; from += BLOCK)
        decode_block(m, text, units, from, MIN(from + BLOCK, n + MARGIN), &state, cuts);

    unsigned path = 7; /* the text's end and both pads are cuts */
    for (ptrdiff_t i = n + MARGIN - 1; i >= 0; i--) {
        unsigned oldest = cuts[i] >> path & 1;
        cuts[i] = path & 1;
        path = path >> 1 | oldest << 2;
    }
    if (store != small) free(store);
    return 0;
}
