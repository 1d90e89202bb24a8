#include "region_action.h"

#include "region_choice.h"

enum { MOST_DRAWS = 8 };

/* The same on every run, so that a piece always renders alike. */
static float draw(ag_voices *voices) {
    voices->random_state = voices->random_state * 6364136223846793005u + 1442695040888963407u;
    return (float)(voices->random_state >> 40) * 0x1p-24f;
}

static ag_occasion occasion_of(ag_voices *voices, const ag_gesture *gesture, uint32_t triggers) {
    const ag_part *part = &voices->parts[gesture->channel];
    return (ag_occasion){.corpus = gesture->corpus,
                         .part = part,
                         .triggers = triggers,
                         .key = gesture->corpus->regions.stand_ins[gesture->pitch],
                         .velocity = part->strikes[gesture->key].velocity,
                         .draw = draw(voices)};
}

static void read_settings(const ag_occasion *occasion, uint32_t index, float *settings) {
    ag_region_settings(&occasion->corpus->regions, index, occasion->key, occasion->velocity,
                       occasion->part->keyboard.sustain, settings);
}

/* A near layer may be playing in its place. */
static float struck_velocity(const ag_voices *voices, const ag_gesture *gesture) {
    return voices->parts[gesture->channel].strikes[gesture->key].velocity;
}

static bool may_be_choked(const ag_voice *voice, const ag_gesture *gesture) {
    return voice->corpus == gesture->corpus && voice->channel == gesture->channel && !voice->is_choked &&
           !voice->is_cut;
}

static void choke(ag_voices *voices, ag_voice *voice) {
    ag_shape *shape = ag_shape_of(voices, voice);
    voice->is_choked = true;
    ag_shape_release(shape, voice, shape->cut_db_s);
}

/* A group that cuts itself spares the same key, which `strike_limit` is for. */
static void choke_groups(ag_voices *voices, const ag_gesture *gesture, const ag_region *region) {
    AG_EACH_VOICE(voice, voices) {
        if (!may_be_choked(voice, gesture) || !region->group || voice->region->cut_by != region->group) continue;
        if (voice->region->group != region->group || voice->key != gesture->key) choke(voices, voice);
    }
}

/* Makes room for one more voice, on its key or in its pool. What started together ends together. */
static void keep_limit(ag_voices *voices, const ag_gesture *gesture, const ag_region *region, bool is_on_key) {
    float velocity = struck_velocity(voices, gesture);
    uint32_t limit = is_on_key ? region->strike_limit : region->pool_limit, count = 0;
    bool spares_louder = is_on_key && region->flags & AG_SPARES_LOUDER;
    const ag_voice *first = NULL;
    if (!limit) return;
    AG_EACH_VOICE(voice, voices) {
        if (!may_be_choked(voice, gesture)) continue;
        if (is_on_key ? voice->key != gesture->key || voice->region->group != region->group
                      : voice->region->pool != region->pool)
            continue;
        count++;
        if (spares_louder && voice->velocity > velocity) continue;
        if (!first || (spares_louder && voice->velocity != first->velocity ? voice->velocity < first->velocity
                                                                           : voice->start_frame < first->start_frame))
            first = voice;
    }
    if (count < limit || !first) return;
    AG_EACH_VOICE(voice, voices)
        if (may_be_choked(voice, gesture) && voice->key == first->key && voice->start_frame == first->start_frame)
            choke(voices, voice);
}

static void start_voice(ag_voices *voices, const ag_gesture *gesture, const ag_occasion *occasion, uint32_t index,
                        double gain) {
    const ag_unit *unit = &gesture->corpus->units[index];
    float settings[AG_SETTINGS];
    read_settings(occasion, index, settings);
    ag_voice voice = ag_voice_for(gesture, unit);
    voice.region = &gesture->corpus->regions.list[index], voice.velocity = struck_velocity(voices, gesture);
    double held_s = (double)(gesture->frame - occasion->part->strikes[gesture->key].frame) / voices->rate_hz;
    double level_db = settings[AG_SET_LEVEL_DB] + draw(voices) * settings[AG_SET_RANDOM_DB];
    voice.gain = gain * pow(10, (level_db - unit->release_decay_db_s * fmax(0, held_s)) / 20) / unit->loudness;
    double cents = settings[AG_SET_TUNE_CENTS] + draw(voices) * settings[AG_SET_RANDOM_CENTS];
    voice.natural_step =
        exp2((gesture->pitch - (double)unit->pitch + cents / 100) / 12) * unit->rate_hz / voices->rate_hz;
    if (voice.natural_step > AG_SINC_LARGEST_STEP || !ag_voice_is_audible(&voice)) return;
    /* A noise is never worth a note's voice. */
    if (!ag_is_note(&voice) && voices->count >= voices->limit) return;
    ag_voices_cut_down_to(voices, voices->limit - 1);
    ag_voices_start(voices, &voice, settings);
}

/* All cutting comes first, so that layers do not cut each other. */
static void start_layers(ag_voices *voices, const ag_gesture *gesture, const ag_occasion *occasion,
                         const ag_layers *layers, double gain) {
    for (uint32_t i = 0; i < layers->count; i++) {
        const ag_region *region = &gesture->corpus->regions.list[layers->indices[i]];
        choke_groups(voices, gesture, region);
        keep_limit(voices, gesture, region, true);
        keep_limit(voices, gesture, region, false);
    }
    for (uint32_t i = 0; i < layers->count; i++) start_voice(voices, gesture, occasion, layers->indices[i], gain);
}

static double power_of(const ag_occasion *occasion, const ag_layers *layers) {
    double power = 1e-30;
    for (uint32_t i = 0; i < layers->count; i++) {
        float settings[AG_SETTINGS];
        read_settings(occasion, layers->indices[i], settings);
        power += pow(10, settings[AG_SET_LEVEL_DB] / 10);
    }
    return power;
}

/* The concatenation cost: it draws again, or else takes a near layer. Returns the gain that keeps the loudness. */
static double avoid_repetition(ag_voices *voices, ag_occasion *occasion, ag_layers *layers) {
    const uint32_t repeated = layers->indices[0];
    bool is_random = false;
    for (uint32_t i = 0; i < layers->count; i++) {
        const ag_region *region = &occasion->corpus->regions.list[layers->indices[i]];
        if (region->turn_count > 1) return 1;
        is_random |= region->lowest_draw > 0 || region->highest_draw < 1;
    }
    for (int i = 0; is_random && i < MOST_DRAWS && layers->count && layers->indices[0] == repeated; i++)
        occasion->draw = draw(voices), *layers = ag_choose_regions(occasion);
    int velocity = is_random ? 0 : ag_neighbouring_velocity(occasion, &occasion->corpus->units[repeated]);
    if (!velocity) return 1;
    ag_occasion near = *occasion;
    near.velocity = velocity;
    ag_layers others = ag_choose_regions(&near);
    double gain = sqrt(power_of(occasion, layers) / power_of(&near, &others));
    if (gain < 0.25 || gain > 4) return 1; /* It is another sound, not another take. */
    *occasion = near, *layers = others;
    return gain;
}

void ag_strike_regions(ag_voices *voices, const ag_gesture *gesture, const ag_strike *before) {
    ag_part *part = &voices->parts[gesture->channel];
    int keys_down = 0;
    for (int key = 0; key < AG_KEYS; key++) keys_down += part->keyboard.is_down[key];
    int order = keys_down > 1 ? AG_ON_LEGATO_STRIKE : AG_ON_FIRST_STRIKE;
    ag_occasion occasion = occasion_of(voices, gesture, 1u << AG_ON_STRIKE | 1u << order);
    part->strike_counts[occasion.key]++;
    ag_layers layers = ag_choose_regions(&occasion);
    bool repeats =
        layers.count && ag_is_repetition(voices, gesture, before, &gesture->corpus->units[layers.indices[0]]);
    double gain = repeats ? avoid_repetition(voices, &occasion, &layers) : 1;
    part->strikes[gesture->key].unit_number = layers.count ? layers.indices[0] + 1 : 0;
    start_layers(voices, gesture, &occasion, &layers, gain);
}

void ag_release_regions(ag_voices *voices, const ag_gesture *gesture, int trigger) {
    ag_occasion occasion = occasion_of(voices, gesture, 1u << trigger);
    ag_layers chosen = ag_choose_regions(&occasion), layers = {0};
    if (!chosen.count) return;
    bool is_ringing = false;
    AG_EACH_VOICE(voice, voices) is_ringing |= ag_is_on_key(voice, gesture->channel, gesture->key);
    for (uint32_t i = 0; i < chosen.count; i++)
        if (is_ringing || !(gesture->corpus->regions.list[chosen.indices[i]].flags & AG_NEEDS_RINGING))
            layers.indices[layers.count++] = chosen.indices[i];
    start_layers(voices, gesture, &occasion, &layers, gesture->gain);
}

void ag_pedal_regions(ag_voices *voices, const ag_gesture *gesture, int pedal, int position_before) {
    ag_part *part = &voices->parts[gesture->channel];
    uint32_t *count = &part->pedal_counts[pedal][ag_keyboard_pedal(&part->keyboard, pedal) > position_before];
    ag_occasion occasion = {.corpus = gesture->corpus,
                            .part = part,
                            .triggers = 1u << (AG_ON_SUSTAIN + pedal),
                            .key = gesture->pitch,
                            .velocity = 127,
                            .draw = draw(voices),
                            .pedal_before = position_before,
                            .pedal_turn = *count};
    ag_layers layers = ag_choose_regions(&occasion);
    *count += layers.count > 0;
    start_layers(voices, gesture, &occasion, &layers, 1);
}
