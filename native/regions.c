#include "regions.h"

#include <math.h>

#include "sinc.h"

_Static_assert(2 * AG_LOOP_MARGIN_FRAMES >= AG_SINC_MAX_TAPS, "no filter reads past what repeats");

enum { MOST_POLES = 6 };
static const float LARGEST_NUMBER = 1e6f;

typedef struct {
    float least, most;
} range;

static range range_of(int setting) {
    switch (setting) {
    case AG_SET_LEVEL_DB: return (range){-200, 24};
    case AG_SET_SUSTAIN_DB: return (range){-200, 0};
    case AG_SET_RESONANCE_DB: return (range){-24, 48};
    case AG_SET_RANDOM_DB:
    case AG_SET_LEVEL_WAVE_DB: return (range){-48, 48};
    case AG_SET_START_SHARE:
    case AG_SET_PITCH_SWEEP_SUSTAIN_SHARE:
    case AG_SET_CUTOFF_SWEEP_SUSTAIN_SHARE: return (range){0, 1};
    case AG_SET_TUNE_CENTS:
    case AG_SET_RANDOM_CENTS:
    case AG_SET_CUTOFF_CENTS:
    case AG_SET_PITCH_WAVE_CENTS:
    case AG_SET_CUTOFF_WAVE_CENTS:
    case AG_SET_PITCH_SWEEP_CENTS:
    case AG_SET_CUTOFF_SWEEP_CENTS: return (range){-25600, 25600};
    default: return (range){-24, 12}; /* from less than a frame to over an hour */
    }
}

static bool is_tame(float number) { return fabsf(number) <= LARGEST_NUMBER; }

uint32_t ag_region_jump_frames(const ag_region *region) {
    uint32_t room = region->loop_end - region->loop_start - 2 * AG_LOOP_MARGIN_FRAMES;
    return room / region->loop_frames * region->loop_frames;
}

static bool has_sound_loop(const ag_region *region, const ag_unit *unit) {
    if (!region->loop_frames) return true;
    return (uint64_t)region->loop_start + 2 * AG_LOOP_MARGIN_FRAMES < region->loop_end &&
           region->loop_end <= unit->frames && ag_region_jump_frames(region) >= AG_SHORTEST_JUMP_FRAMES &&
           !(region->flags & AG_IS_ONE_SHOT) && region->trigger < AG_ON_DAMPER; /* or nothing would end it */
}

static bool is_sound(const ag_region *region, const ag_unit *unit, uint32_t curve_count) {
    bool fits = region->trigger < AG_TRIGGERS && region->turn_count > 0 && region->filter_kind < AG_FILTER_KINDS &&
                region->filter_poles <= MOST_POLES && has_sound_loop(region, unit);
    for (const ag_setting *each = region->settings; each < region->settings + AG_SETTINGS; each++)
        fits &= is_tame(each->constant) && each->by_key < curve_count && each->by_velocity < curve_count &&
                each->by_sustain < curve_count;
    return fits;
}

static void find_stand_ins(ag_regions *regions, const bool *is_struck) {
    for (int key = 0; key < AG_KEYS; key++) {
        regions->stand_ins[key] = (uint8_t)key;
        for (int distance = AG_KEYS - 1; distance >= 0; distance--) {
            if (key - distance >= 0 && is_struck[key - distance]) regions->stand_ins[key] = (uint8_t)(key - distance);
            if (key + distance < AG_KEYS && is_struck[key + distance])
                regions->stand_ins[key] = (uint8_t)(key + distance);
        }
    }
}

bool ag_regions_open(ag_regions *regions, const void *block, size_t bytes, const ag_unit *units, uint32_t unit_count) {
    const ag_regions_header *header = block;
    if (bytes < sizeof *header || header->region_count != unit_count) return false;
    uint64_t points = (uint64_t)header->curve_count * AG_CURVE_POINTS;
    if (bytes != sizeof *header + (uint64_t)unit_count * sizeof(ag_region) + points * sizeof(float)) return false;
    ag_regions found = {.list = (const ag_region *)(header + 1)};
    found.curves = (const float *)(found.list + unit_count);
    for (uint64_t i = 0; i < points; i++)
        if (!is_tame(found.curves[i])) return false;

    bool is_struck[AG_KEYS] = {false};
    for (uint32_t index = 0; index < unit_count; index++) {
        const ag_region *region = &found.list[index];
        if (!is_sound(region, &units[index], header->curve_count)) return false;
        bool is_note = region->trigger < AG_ON_DAMPER;
        found.has_pedal_noises |= region->trigger >= AG_ON_SUSTAIN;
        found.has_soft_layers |= is_note && region->lowest_pedals[AG_SOFT_PEDAL] > 0;
        for (int key = units[index].lowest_key; key <= units[index].highest_key; key++) {
            if (!found.end[key]) found.first[key] = index;
            found.end[key] = index + 1;
            is_struck[key] |= is_note;
        }
    }
    find_stand_ins(&found, is_struck);
    *regions = found;
    return true;
}

void ag_region_settings(const ag_regions *regions, uint32_t index, int key, double velocity, int sustain,
                        float *settings) {
    const float (*curves)[AG_CURVE_POINTS] = (const float (*)[AG_CURVE_POINTS])regions->curves;
    int step = velocity < 1 ? 1 : velocity < 126 ? (int)velocity : 126;
    float beyond = velocity < 1 ? 0 : (float)(velocity - step);
    for (int i = 0; i < AG_SETTINGS; i++) {
        const ag_setting *setting = &regions->list[index].settings[i];
        const float *near = &curves[setting->by_velocity][step];
        float sum = setting->constant + curves[setting->by_key][key] + curves[setting->by_sustain][sustain] +
                    (1 - beyond) * near[0] + beyond * near[1];
        range safe = range_of(i);
        settings[i] = sum < safe.least ? safe.least : sum > safe.most ? safe.most : sum;
    }
}
