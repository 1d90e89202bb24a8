#include "made_up_regions.h"

#include <math.h>

#include "check.h"

enum { REGIONS = 48, CURVES = 2 };

static float between(float low, float high) { return low + (noise() + 1) / 2 * (high - low); }
static uint32_t below(uint32_t limit) { return (uint32_t)between(0, (float)limit) % limit; }

static void make_up_settings(ag_setting *settings, bool is_modulated) {
    for (int i = 0; i < AG_SETTINGS; i++) settings[i] = (ag_setting){between(-10, -3), 0, 0, 0};
    settings[AG_SET_LEVEL_DB] = (ag_setting){-26, 1, 1, 1};
    settings[AG_SET_CUTOFF_CENTS].constant = between(7000, 13000);
    settings[AG_SET_RESONANCE_DB].constant = between(-3, 3);
    settings[AG_SET_START_SHARE].constant = between(0, 1);
    const int depths[] = {AG_SET_PITCH_WAVE_CENTS, AG_SET_CUTOFF_WAVE_CENTS, AG_SET_PITCH_SWEEP_CENTS,
                          AG_SET_CUTOFF_SWEEP_CENTS};
    for (int i = 0; i < 4; i++) settings[depths[i]].constant = is_modulated * between(-300, 300);
    settings[AG_SET_LEVEL_WAVE_DB].constant = is_modulated * between(-3, 3);
}

static ag_region made_up_region(uint32_t index, bool has_one_shots) {
    ag_region region = {.trigger = has_one_shots && index % 2 ? below(AG_TRIGGERS) : below(AG_ON_DAMPER),
                        .highest_pedals = {127, 127, 127},
                        .turn_count = 1 + index % 3};
    /* One at a time, since the order within an initialiser is the compiler's choice. */
    region.flags = below(64) & (has_one_shots ? ~0u : ~(uint32_t)AG_IS_ONE_SHOT);
    region.turn = below(region.turn_count), region.highest_draw = between(0.3f, 1.5f);
    region.group = below(4), region.cut_by = below(12), region.strike_limit = below(3);
    region.pool = below(2), region.pool_limit = below(3) * 8;
    region.filter_kind = below(AG_FILTER_KINDS), region.filter_poles = 1 + below(6);
    region.lowest_pedals[region.trigger < AG_ON_SUSTAIN ? 0 : region.trigger - AG_ON_SUSTAIN] = below(3) ? 0 : 64;
    if (region.trigger < AG_ON_DAMPER && !(region.flags & AG_IS_ONE_SHOT) && below(4)) {
        region.loop_start = below(1000), region.loop_frames = 2 + below(500);
        region.loop_end = region.loop_start + 3500 / region.loop_frames * region.loop_frames;
    }
    make_up_settings(region.settings, index % 4 > 1);
    return region;
}

void make_up_regions(ag_corpus *corpus, ag_unit unit, bool has_one_shots) {
    static ag_unit units[REGIONS];
    static struct {
        ag_regions_header header;
        ag_region regions[REGIONS];
        float curves[CURVES][AG_CURVE_POINTS];
    } block;
    block.header = (ag_regions_header){REGIONS, CURVES};
    for (int i = 0; i < AG_CURVE_POINTS; i++) block.curves[1][i] = (float)(i - 127) / 40;
    for (uint32_t i = 0; i < REGIONS; i++) {
        block.regions[i] = made_up_region(i, has_one_shots);
        units[i] = unit;
        units[i].release_share = block.regions[i].trigger >= AG_ON_DAMPER;
        units[i].lowest_key = (uint8_t)(block.regions[i].trigger >= AG_ON_SUSTAIN ? AG_PEDAL_NOISE_KEY : below(100));
        units[i].highest_key = (uint8_t)(units[i].lowest_key + below(20));
    }
    corpus->units = units, corpus->unit_count = REGIONS;
    CHECK(ag_regions_open(&corpus->regions, &block, sizeof block, units, REGIONS));
    CHECK(!ag_regions_open(&corpus->regions, &block, sizeof block - 4, units, REGIONS));
}
