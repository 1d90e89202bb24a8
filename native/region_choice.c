#include "region_choice.h"

static bool is_in_range(const ag_region *region, int pedal, int position) {
    return (uint32_t)position >= region->lowest_pedals[pedal] && (uint32_t)position <= region->highest_pedals[pedal];
}

/* Every strike of a region's keys counts, whatever its velocity. A release has the turn of the last of them. */
static bool has_its_turn(const ag_occasion *occasion, const ag_region *region, const ag_unit *unit) {
    if (region->turn_count == 1) return region->turn == 0;
    if (region->trigger >= AG_ON_SUSTAIN) return occasion->pedal_turn % region->turn_count == region->turn;
    uint32_t strikes = 0;
    for (int key = unit->lowest_key; key <= unit->highest_key; key++) strikes += occasion->part->strike_counts[key];
    return (strikes - 1) % region->turn_count == region->turn;
}

/* At some velocity. */
static bool would_play(const ag_occasion *occasion, uint32_t index) {
    const ag_unit *unit = &occasion->corpus->units[index];
    if (occasion->key < unit->lowest_key || occasion->key > unit->highest_key) return false;
    const ag_region *region = &occasion->corpus->regions.list[index];
    if (!(occasion->triggers >> region->trigger & 1)) return false;
    for (int pedal = 0; pedal < AG_PEDALS; pedal++)
        if (!is_in_range(region, pedal, ag_keyboard_pedal(&occasion->part->keyboard, pedal))) return false;
    if (region->trigger >= AG_ON_SUSTAIN &&
        is_in_range(region, (int)region->trigger - AG_ON_SUSTAIN, occasion->pedal_before))
        return false;
    return occasion->draw >= region->lowest_draw && occasion->draw < region->highest_draw &&
           has_its_turn(occasion, region, unit);
}

ag_layers ag_choose_regions(const ag_occasion *occasion) {
    const ag_regions *regions = &occasion->corpus->regions;
    ag_layers layers = {0};
    for (uint32_t i = regions->first[occasion->key]; i < regions->end[occasion->key]; i++)
        if (layers.count < AG_MOST_LAYERS && ag_has_velocity(&occasion->corpus->units[i], occasion->velocity) &&
            would_play(occasion, i))
            layers.indices[layers.count++] = i;
    return layers;
}

int ag_neighbouring_velocity(const ag_occasion *occasion, const ag_unit *unit) {
    const ag_regions *regions = &occasion->corpus->regions;
    int nearest = 0;
    for (uint32_t i = regions->first[occasion->key]; i < regions->end[occasion->key]; i++) {
        const ag_unit *other = &occasion->corpus->units[i];
        bool is_near = other->release_share == 0 && fabsf(other->velocity - unit->velocity) < AG_REPETITION_COST;
        if (!is_near || other->peaks_ahead == unit->peaks_ahead || ag_has_velocity(other, occasion->velocity)) continue;
        int edge = other->lowest_velocity > occasion->velocity ? other->lowest_velocity : other->highest_velocity;
        bool is_nearer = !nearest || fabs(edge - occasion->velocity) < fabs(nearest - occasion->velocity);
        if (is_nearer && !ag_has_velocity(unit, edge) && would_play(occasion, i)) nearest = edge;
    }
    return nearest;
}
