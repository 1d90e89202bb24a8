#include "corpus_file.h"

#include <math.h>
#include <stdlib.h>

#include "sqlite_table.h"

/* The columns of `units`. Version 1 has its natural loudness straight after the release share. */
enum { LEFT, RIGHT, PEAKS, FRAMES, RATE_HZ, PITCH, VELOCITY, LOUDNESS, RELEASE_SHARE, RELEASE_DECAY };
enum { ZONE = RELEASE_DECAY + 1, ZONE_COLUMNS = 4, NATURAL_LOUDNESS = ZONE + ZONE_COLUMNS, COLUMNS };
enum { IS_PITCHED = NATURAL_LOUDNESS + 3 };
enum { IS_BALANCED = 2 }; /* of `about` */
enum { MOST_UNITS = 1 << 20 };
/* Far beyond any recording, and near enough that no gain overflows. */
static const double LEAST = 1e-12, MOST = 1e9, LEAST_LOUDNESS = 1e-9;

typedef struct {
    ag_bytes samples;
    uint32_t version, count, room;
    ag_unit *units;
    double *natural_loudness;
    bool has_notes, is_balanced;
} reading;

static bool is_within(double value, double low, double high) { return value >= low && value <= high; }

static bool is_playable(const double *row, double sample_count) {
    double frames = row[FRAMES], last_start = sample_count - frames - AG_UNIT_GUARD_FRAMES;
    bool fits = is_within(frames, 1, INT32_MAX) && is_within(row[LEFT], AG_UNIT_GUARD_FRAMES, last_start) &&
                is_within(row[RIGHT], AG_UNIT_GUARD_FRAMES, last_start) &&
                is_within(row[PEAKS], 0, sample_count - ceil(frames / AG_PEAK_FRAMES));
    for (int i = ZONE; i < ZONE + ZONE_COLUMNS; i++) fits &= is_within(row[i], 0, AG_KEYS - 1);
    return fits && is_within(row[RATE_HZ], 1000, MOST) && fabs(row[PITCH]) < 2 * AG_KEYS &&
           fabs(row[VELOCITY]) < MOST && is_within(row[LOUDNESS], LEAST_LOUDNESS, MOST) &&
           is_within(row[RELEASE_SHARE], 0, MOST) && is_within(row[RELEASE_DECAY], 0, MOST) &&
           is_within(row[NATURAL_LOUDNESS], LEAST, MOST);
}

static bool count_unit(const ag_cell cells[AG_MOST_COLUMNS], void *context) {
    (void)cells;
    return ++((reading *)context)->room <= MOST_UNITS;
}

static bool read_unit(const ag_cell cells[AG_MOST_COLUMNS], void *context) {
    reading *corpus = context;
    double row[COLUMNS] = {[ZONE] = 0, AG_KEYS - 1, 1, 127, cells[RELEASE_SHARE + 1].number};
    for (int i = 0; i < (corpus->version > 1 ? COLUMNS : RELEASE_SHARE + 1); i++) row[i] = cells[i].number;
    if (!is_playable(row, (double)(corpus->samples.size / sizeof(int16_t)))) return false;
    const int16_t *samples = (const int16_t *)corpus->samples.data;
    ag_unit unit = {.left = samples + (size_t)row[LEFT],
                    .right = samples + (size_t)row[RIGHT],
                    .peaks_ahead = samples + (size_t)row[PEAKS],
                    .frames = (uint32_t)row[FRAMES],
                    .rate_hz = (float)row[RATE_HZ],
                    .pitch = (float)row[PITCH],
                    .velocity = (float)row[VELOCITY],
                    .loudness = (float)row[LOUDNESS],
                    .release_share = (float)row[RELEASE_SHARE],
                    .release_decay_db_s = (float)row[RELEASE_DECAY],
                    .lowest_key = (uint8_t)row[ZONE],
                    .highest_key = (uint8_t)row[ZONE + 1],
                    .lowest_velocity = (uint8_t)row[ZONE + 2],
                    .highest_velocity = (uint8_t)row[ZONE + 3],
                    .is_unpitched = cells[IS_PITCHED].number == 0};
    corpus->has_notes |= unit.release_share == 0;
    corpus->natural_loudness[corpus->count] = row[NATURAL_LOUDNESS];
    corpus->units[corpus->count++] = unit;
    return true;
}

static bool read_about(const ag_cell cells[AG_MOST_COLUMNS], void *context) {
    ((reading *)context)->is_balanced = cells[IS_BALANCED].number > 0;
    return !isnan(cells[IS_BALANCED].number);
}

ag_status ag_corpus_read(ag_bytes index, ag_bytes samples, ag_bytes regions, ag_corpus *corpus) {
    reading found = {.samples = samples, .version = ag_sqlite_user_version(index)};
    if (found.version > AG_CORPUS_VERSION) return AG_PIANO_LATER;
    if (!ag_sqlite_read_table(index, "units", count_unit, &found) || !found.room) return AG_PIANO_DAMAGED;
    found.units = calloc(found.room, sizeof *found.units);
    found.natural_loudness = calloc(found.room, sizeof *found.natural_loudness);
    bool is_whole = found.units && found.natural_loudness && ag_sqlite_read_table(index, "units", read_unit, &found) &&
                    found.has_notes && (found.version < 2 || ag_sqlite_read_table(index, "about", read_about, &found));
    ag_corpus opened = {.units = found.units, .unit_count = found.count};
    if (is_whole && found.version > 2)
        is_whole = ag_regions_open(&opened.regions, regions.data, regions.size, found.units, found.count);
    if (is_whole) {
        *corpus = opened;
        ag_balance_keys(found.units, found.natural_loudness, found.count, found.is_balanced, corpus->key_loudness);
        ag_find_nearby_units(found.units, found.count, &corpus->nearby);
    } else {
        free(found.units);
    }
    free(found.natural_loudness);
    return is_whole ? AG_READY : AG_PIANO_DAMAGED;
}

void ag_corpus_destroy(ag_corpus *corpus) { free((ag_unit *)corpus->units); }
