#include "passages.h"

#include "platform.h"
#include "stored.h"

enum { SHELVES = AG_KEYS + AG_CONTOURS, MOST_ON_A_KEY = 192, MOST_OF_A_CONTOUR = 128 };
/* Beside a perfect match, whose weight is 1: a transposed one, and having found none. */
static const float TRANSPOSED_WEIGHT = 0.3f, DOUBT = 0.25f;
static const float SHARPNESS = 18, LEAST_LIKENESS = 0.6f;

/* Each note is on two shelves, so that a search reads memory in order. */
struct ag_passages {
    uint32_t shelf_starts[SHELVES + 1];
    ag_passage_note notes[];
};

static ag_passage_note note_at(const uint8_t *notes, size_t index) {
    ag_passage_note note;
    memcpy(&note, notes + index * sizeof note, sizeof note);
    return note;
}

bool ag_passages_are_valid(const uint8_t *notes, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        ag_passage_note note = note_at(notes, i);
        if (note.imprint.key >= AG_KEYS || note.imprint.contour >= AG_CONTOURS) return false;
        if (!ag_are_tame(note.surprises, AG_TRAITS)) return false;
    }
    return true;
}

ag_passages *ag_passages_new(const uint8_t *notes, uint32_t count) {
    ag_passages *passages = ag_alloc(sizeof *passages + 2 * (size_t)count * sizeof(ag_passage_note));
    if (!passages) return NULL;
    uint32_t *starts = passages->shelf_starts, sizes[SHELVES] = {0}, filled[SHELVES] = {0};
    for (uint32_t i = 0; i < count; i++) {
        ag_imprint imprint = note_at(notes, i).imprint;
        sizes[imprint.key] += sizes[imprint.key] < MOST_ON_A_KEY;
        sizes[AG_KEYS + imprint.contour] += sizes[AG_KEYS + imprint.contour] < MOST_OF_A_CONTOUR;
    }
    for (int shelf = 0; shelf < SHELVES; shelf++) starts[shelf + 1] = starts[shelf] + sizes[shelf];
    for (uint32_t i = 0; i < count; i++) {
        ag_passage_note note = note_at(notes, i);
        const int shelves[] = {note.imprint.key, AG_KEYS + note.imprint.contour};
        for (const int *shelf = shelves; shelf < shelves + 2; shelf++)
            if (filled[*shelf] < sizes[*shelf]) passages->notes[starts[*shelf] + filled[*shelf]++] = note;
    }
    return passages;
}

void ag_passages_free(ag_passages *passages) { ag_free(passages); }

/* 1 if the music around two notes is the same. */
static float likeness_of(const int16_t *cells, const uint8_t *others) {
    int32_t product = 0;
    for (int i = 0; i < AG_IMPRINT_CELLS; i++) product += cells[i] * (int16_t)others[i];
    return product < 255 * 255 ? (float)product / (255 * 255) : 1;
}

void ag_passages_recall(const ag_passages *passages, const ag_imprint *imprint, float *traits) {
    int16_t cells[AG_IMPRINT_CELLS];
    for (int i = 0; i < AG_IMPRINT_CELLS; i++) cells[i] = imprint->cells[i];
    float sums[AG_TRAITS] = {0}, total = DOUBT;
    for (int is_transposed = 0; is_transposed < 2; is_transposed++) {
        const uint32_t *shelf = passages->shelf_starts + (is_transposed ? AG_KEYS + imprint->contour : imprint->key);
        for (const ag_passage_note *note = passages->notes + shelf[0]; note < passages->notes + shelf[1]; note++) {
            float likeness = likeness_of(cells, note->imprint.cells);
            if (likeness < LEAST_LIKENESS) continue;
            float weight = (is_transposed ? TRANSPOSED_WEIGHT : 1) * expf(SHARPNESS * (likeness - 1));
            for (int trait = 0; trait < AG_TRAITS; trait++) sums[trait] += weight * note->surprises[trait];
            total += weight;
        }
    }
    for (int trait = 0; trait < AG_TRAITS; trait++) traits[trait] += sums[trait] / total;
}
