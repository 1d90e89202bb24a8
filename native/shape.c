#include "shape.h"

#include <math.h>

#include "frames.h"

/* Waves and sweeps are looked at this often. */
enum { TICK_FRAMES = 64 };
static const double KEY_0_HZ = 8.175798915643707, LOWEST_SUSTAIN_DB = -120;
static const uint64_t NO_JUMP = UINT64_MAX;

static uint64_t position_of(uint32_t frame) { return (uint64_t)frame << 32; }
static int64_t frames_of(const ag_shape *shape, float log2_s) { return llround(exp2(log2_s) * shape->rate_hz); }
static bool is_released(const ag_shape *shape) { return shape->release_age != AG_NEVER; }

static void set_fading(const ag_shape *shape, ag_voice *voice) {
    bool decays = shape->age >= shape->hold_end && shape->age < shape->decay_end;
    ag_voice_damp(voice, shape->damping_db_s + decays * shape->decay_db_s - shape->wave_db_s, shape->rate_hz);
}

static void tune_filter(ag_shape *shape, double cents) {
    ag_filter_tune(&shape->filter, KEY_0_HZ * exp2((shape->cutoff_cents + cents) / 1200), shape->rate_hz);
}

static void start_envelope(ag_shape *shape, const float *settings) {
    shape->age = -frames_of(shape, settings[AG_SET_DELAY_S]);
    shape->start_share = settings[AG_SET_START_SHARE];
    shape->attack_end = frames_of(shape, settings[AG_SET_ATTACK_S]);
    shape->hold_end = shape->attack_end + frames_of(shape, settings[AG_SET_HOLD_S]);
    shape->decay_db_s = AG_FALL_DB / exp2(settings[AG_SET_DECAY_S]);
    shape->decay_end = shape->release_age = AG_NEVER;
    double sustain_db = settings[AG_SET_SUSTAIN_DB];
    if (sustain_db > LOWEST_SUSTAIN_DB) {
        double frames = ceil(-sustain_db / shape->decay_db_s * shape->rate_hz);
        shape->decay_end = shape->hold_end + (int64_t)frames;
        shape->decay_db_s = -sustain_db / fmax(1, frames) * shape->rate_hz;
    }
    shape->sustain_share = (float)pow(10, sustain_db / 20);
    shape->release_db_s = AG_FALL_DB / exp2f(settings[AG_SET_RELEASE_S]);
    shape->cut_db_s = AG_FALL_DB / exp2f(settings[AG_SET_CUT_S]);
}

void ag_shape_start(ag_shape *shape, ag_voice *voice, const float *settings, const ag_sinc_bank *sincs,
                    double rate_hz) {
    const ag_region *region = voice->region;
    bool is_straight = region->flags & AG_MOVES_STRAIGHT;
    *shape = (ag_shape){.sincs = sincs,
                        .rate_hz = rate_hz,
                        .jump_position = NO_JUMP,
                        .level_wave = ag_wave_of(settings + AG_SET_LEVEL_WAVE_DB, is_straight),
                        .pitch_wave = ag_wave_of(settings + AG_SET_PITCH_WAVE_CENTS, is_straight),
                        .pitch_sweep = ag_sweep_of(settings + AG_SET_PITCH_SWEEP_CENTS, is_straight)};
    start_envelope(shape, settings);
    if (region->filter_kind != AG_NO_FILTER) {
        shape->filter = ag_filter_of(region->filter_kind, region->filter_poles, settings[AG_SET_RESONANCE_DB]);
        shape->cutoff_cents = settings[AG_SET_CUTOFF_CENTS];
        shape->cutoff_wave = ag_wave_of(settings + AG_SET_CUTOFF_WAVE_CENTS, is_straight);
        shape->cutoff_sweep = ag_sweep_of(settings + AG_SET_CUTOFF_SWEEP_CENTS, is_straight);
        tune_filter(shape, 0);
    }
    shape->is_modulated = shape->level_wave.depth || shape->pitch_wave.depth || shape->pitch_sweep.depth ||
                          shape->cutoff_wave.depth || shape->cutoff_sweep.depth;
    if (region->loop_frames) {
        shape->jump_position = position_of(region->loop_end - AG_LOOP_MARGIN_FRAMES);
        shape->jump_frames = -(int64_t)ag_region_jump_frames(region);
        voice->last_peak_frame = region->loop_start;
    }
}

void ag_shape_tune(ag_shape *shape, ag_voice *voice, double ratio) {
    shape->ratio = ratio;
    ag_voice_tune(voice, shape->sincs, ratio * exp2(shape->wave_cents / 1200));
}

void ag_shape_damp(ag_shape *shape, ag_voice *voice, double db_per_s) {
    if (is_released(shape)) return;
    shape->damping_db_s = db_per_s;
    set_fading(shape, voice);
}

static float attack_share(const ag_shape *shape, int64_t age) {
    return shape->start_share + (1 - shape->start_share) * (float)age / (float)shape->attack_end;
}

/* The loop is written out several times, and only its last pass leads on to the rest of the sample. */
static void leave_loop(ag_shape *shape, ag_voice *voice) {
    const ag_region *region = voice->region;
    uint64_t start = position_of(region->loop_start), *position = &voice->reading.position;
    uint32_t last_pass = region->loop_end - region->loop_frames;
    shape->jump_position = *position < start ? start : NO_JUMP;
    shape->jump_frames = last_pass - region->loop_start;
    if (*position >= start) *position = position_of(last_pass) + (*position - start) % position_of(region->loop_frames);
}

void ag_shape_release(ag_shape *shape, ag_voice *voice, double db_per_s) {
    if (!is_released(shape)) {
        if (shape->age < 0) voice->gain = 0, shape->age = 0;
        if (shape->age < shape->attack_end) voice->gain *= attack_share(shape, shape->age);
        if (voice->region->loop_frames && voice->region->flags & AG_LEAVES_LOOP) leave_loop(shape, voice);
        ag_voice_update_level(voice);
        shape->attack_end = shape->hold_end = shape->decay_end = 0;
        shape->release_age = shape->age, shape->damping_db_s = 0;
    }
    shape->damping_db_s = fmax(shape->damping_db_s, db_per_s);
    set_fading(shape, voice);
}

bool ag_shape_sustains(const ag_shape *shape, const ag_voice *voice) {
    const int16_t *peaks = voice->unit->peaks_ahead;
    return voice->region->loop_frames &&
           2 * shape->sustain_share * peaks[voice->region->loop_start / AG_PEAK_FRAMES] > peaks[0];
}

static void tick(ag_shape *shape, ag_voice *voice) {
    double age_s = (double)shape->age / shape->rate_hz, tick_s = TICK_FRAMES / shape->rate_hz;
    double released_s = (double)shape->release_age / shape->rate_hz, middle_s = age_s + tick_s / 2;
    double wave_db = ag_wave_at(&shape->level_wave, age_s + tick_s);
    shape->wave_db_s = (wave_db - shape->wave_db) / tick_s, shape->wave_db = wave_db;
    double cents = ag_wave_at(&shape->pitch_wave, middle_s) + ag_sweep_at(&shape->pitch_sweep, middle_s, released_s);
    if (cents != shape->wave_cents) shape->wave_cents = cents, ag_shape_tune(shape, voice, shape->ratio);
    if (shape->cutoff_wave.depth || shape->cutoff_sweep.depth)
        tune_filter(shape, ag_wave_at(&shape->cutoff_wave, middle_s) +
                               ag_sweep_at(&shape->cutoff_sweep, middle_s, released_s));
}

/* Works out what holds until the next turn. */
static void turn(ag_shape *shape, ag_voice *voice) {
    if (shape->is_modulated && shape->age % TICK_FRAMES == 0) tick(shape, voice);
    set_fading(shape, voice);
    bool has_ticks = shape->is_modulated || shape->filter.poles;
    shape->next_turn = has_ticks ? (shape->age / TICK_FRAMES + 1) * TICK_FRAMES : AG_NEVER;
    const int64_t ends[] = {shape->attack_end, shape->hold_end, shape->decay_end};
    for (int i = 0; i < 3; i++)
        if (ends[i] > shape->age) shape->next_turn = ag_earlier(shape->next_turn, ends[i]);
}

static void jump(ag_shape *shape, ag_voice *voice) {
    voice->reading.position += (uint64_t)shape->jump_frames << 32;
    if (shape->jump_frames > 0) shape->jump_position = NO_JUMP;
}

/* At most `frames`, and none beyond a jump or the end. */
static uint32_t readable_frames(const ag_shape *shape, const ag_voice *voice, uint32_t frames) {
    uint64_t end = shape->jump_position == NO_JUMP ? ag_voice_end(voice) : shape->jump_position;
    uint64_t distance = end - voice->reading.position, step = voice->reading.step;
    return distance >= frames * step ? frames : (uint32_t)((distance + step - 1) / step);
}

/* Through buffers of its own, since a kernel adds whole groups of lanes and knows no filter or attack. */
static bool render_piece(ag_shape *shape, ag_voice *voice, const ag_kernels *kernels, float *restrict left,
                         float *restrict right, uint32_t frames) {
    _Alignas(AG_CACHE_LINE) float own[2][AG_MAX_SLICE_FRAMES];
    for (int side = 0; side < 2; side++)
        memset(own[side], 0, (frames + AG_LANES - 1) / AG_LANES * sizeof(float[AG_LANES]));
    bool is_last = ag_voice_ends_within(voice, frames);
    bool goes_on = ag_voice_render(voice, kernels, own[0], own[1], frames);
    for (uint32_t i = 0; i < frames && shape->age < shape->attack_end; i++) {
        float share = attack_share(shape, shape->age + i);
        own[0][i] *= share, own[1][i] *= share;
    }
    ag_filter_run(&shape->filter, own[0], own[1], frames);
    for (uint32_t i = 0; i < frames; i++) left[i] += own[0][i], right[i] += own[1][i];
    /* A filter rings on after its input, and is cut off at a tick rather than wherever a block happens to end. */
    return goes_on || (!is_last && shape->filter.poles && (shape->age + frames) % TICK_FRAMES);
}

bool ag_shape_render(ag_shape *shape, ag_voice *voice, const ag_kernels *kernels, float *left, float *right,
                     uint32_t frames) {
    uint32_t done = shape->age < 0 ? (uint32_t)ag_earlier(frames, -shape->age) : 0;
    for (shape->age += done; done < frames;) {
        if (shape->age >= shape->next_turn) turn(shape, voice);
        if (voice->reading.position >= shape->jump_position) jump(shape, voice);
        uint32_t count =
            readable_frames(shape, voice, (uint32_t)ag_earlier(frames - done, shape->next_turn - shape->age));
        bool is_plain = count == frames && shape->age >= shape->attack_end && !shape->filter.poles;
        if (is_plain ? !ag_voice_render(voice, kernels, left, right, frames)
                     : !render_piece(shape, voice, kernels, left + done, right + done, count))
            return false;
        shape->age += count, done += count;
    }
    return true;
}
