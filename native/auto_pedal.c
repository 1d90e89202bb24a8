#include "auto_pedal.h"

#include <math.h>

#include "frames.h"
#include "node.h"

/* The dampers need the first to stop the old harmony. By the second, the fingers have left it too. */
static const float EARLIEST_FALL_S = 0.06f, LATEST_FALL_S = 0.13f;
static const float CLOSEST_CHANGES_S = 0.3f, LONGEST_PEDAL_S = 4, RING_INTO_REST_S = 0.4f, CHORD_S = 0.05f;
static const float BASS_LASTS_S = 1;
enum { BASS_BELOW_KEY = 55, MOST_PITCH_CLASSES = 6 };
/* The need for pedal is smoothed over the first, and judged against that of so many notes. */
static const float NEED_FADES_S = 0.25f, JUDGED_NOTES = 300, GUESSED_NOTES = 20;
/* In spreads of the need: how reluctant the foot is to start or stop, and what a second that is owed adds. */
static const float RELUCTANCE = 0.2f, NEED_PER_OWED_S = 0.15f, MOST_OWED_S = 12;
/* How much likelier a change gets as the pedal's age grows by a factor of e, and how likely it must be. */
static const float CHANGE_PER_AGE = 0.12f, CHANGE_FROM = 0.18f;
static const int64_t LONG_AGO = INT64_MIN / 2;

static int64_t after(const ag_auto_pedal *pedal, int64_t frame, float wait_s) {
    return frame + llround(wait_s * pedal->rate_hz);
}

static float since_s(const ag_auto_pedal *pedal, int64_t then, int64_t now) {
    return (float)((double)(now - then) / pedal->rate_hz);
}

void ag_auto_pedal_reset(ag_auto_pedal *pedal, double rate_hz) {
    *pedal = (ag_auto_pedal){.rate_hz = rate_hz, .need_variance = 0.2f * 0.2f, .is_resting = true};
    pedal->fall_frame = pedal->rise_frame = AG_NEVER;
    pedal->began_frame = pedal->chord_frame = pedal->note_frame = pedal->bass_frame = pedal->counted_frame = LONG_AGO;
}

/* Rests do not count, or a pause would be made up for with a flood of pedal. */
static void count_time(ag_auto_pedal *pedal, int64_t frame) {
    float passed_s = pedal->is_resting ? 0 : fminf(LONGEST_PEDAL_S, since_s(pedal, pedal->counted_frame, frame));
    pedal->owed_s = fminf(MOST_OWED_S, fmaxf(-MOST_OWED_S, pedal->owed_s + passed_s * (pedal->share - pedal->is_down)));
    pedal->counted_frame = frame;
}

static void move(ag_auto_pedal *pedal, int64_t frame, bool is_down) {
    count_time(pedal, frame);
    pedal->is_down = is_down;
    pedal->fall_frame = AG_NEVER;
}

/* Whether this is among the reference's share of moments that need the pedal most. */
static bool is_needed(ag_auto_pedal *pedal, float gap_s, float pedalled, bool is_in_use) {
    pedal->need += (pedalled - pedal->need) * (1 - 0.8f * expf(-fminf(30, gap_s / NEED_FADES_S)));
    pedal->notes = fminf(pedal->notes + 1, JUDGED_NOTES);
    pedal->need_mean += (pedal->need - pedal->need_mean) / (pedal->notes + GUESSED_NOTES);
    float departure = pedal->need - pedal->need_mean, share = fminf(0.99f, fmaxf(0.01f, pedal->share));
    pedal->need_variance += (departure * departure - pedal->need_variance) / (pedal->notes + GUESSED_NOTES);
    float quantile = 0.6f * logf(share / (1 - share)); /* Close to the normal distribution's. */
    float leaning = NEED_PER_OWED_S * pedal->owed_s + (is_in_use ? RELUCTANCE : -RELUCTANCE);
    return departure / sqrtf(pedal->need_variance + 1e-6f) + quantile + leaning > 0;
}

/* Whether this is a new bass, a step or a tritone from the last, which no pianist would hold together. */
static bool follow_bass(ag_auto_pedal *pedal, int64_t frame, int key) {
    if (key >= BASS_BELOW_KEY) return false;
    if (key > pedal->bass_key + 2 && since_s(pedal, pedal->bass_frame, frame) < BASS_LASTS_S) return false;
    int step = (key - pedal->bass_key + 132) % 12;
    bool is_held = pedal->bass_frame >= pedal->began_frame;
    pedal->bass_key = key, pedal->bass_frame = frame;
    return is_held && (step <= 2 || step == 6 || step >= 10) && step;
}

void ag_auto_pedal_press(ag_auto_pedal *pedal, int64_t frame, int key, const float *traits, const ag_touch *touch) {
    count_time(pedal, frame);
    pedal->share = touch->pedal_share, pedal->is_resting = false, pedal->rise_frame = AG_NEVER;
    if (since_s(pedal, pedal->chord_frame, frame) > CHORD_S) pedal->chord_frame = frame, pedal->chord_classes = 0;
    pedal->chord_classes |= 1u << key % 12, pedal->pitch_classes |= 1u << key % 12;
    bool is_in_use = pedal->is_down || pedal->fall_frame != AG_NEVER;
    bool is_wanted = is_needed(pedal, since_s(pedal, pedal->note_frame, frame), traits[AG_PEDALLED], is_in_use);
    bool is_blurred = follow_bass(pedal, frame, key) || __builtin_popcount(pedal->pitch_classes) > MOST_PITCH_CLASSES;
    pedal->note_frame = frame;

    float age_s = since_s(pedal, pedal->began_frame, frame);
    if (is_in_use) {
        if (age_s < CLOSEST_CHANGES_S) return;
        bool is_due = age_s > fmaxf(LONGEST_PEDAL_S, touch->pedal_length_s) ||
                      traits[AG_CLEARED] + CHANGE_PER_AGE * logf(age_s / touch->pedal_length_s) > CHANGE_FROM;
        if (is_wanted && !is_blurred && !is_due) return;
        move(pedal, frame, false);
    }
    if (!is_wanted) return;
    pedal->began_frame = pedal->chord_frame, pedal->pitch_classes = pedal->chord_classes;
    pedal->fall_frame = after(pedal, frame, LATEST_FALL_S);
}

void ag_auto_pedal_let_go(ag_auto_pedal *pedal, int64_t frame) {
    /* A short chord is caught as the hand leaves it, or not at all. */
    if (pedal->fall_frame != AG_NEVER) move(pedal, frame, since_s(pedal, pedal->began_frame, frame) >= EARLIEST_FALL_S);
    pedal->rise_frame = after(pedal, frame, RING_INTO_REST_S);
}

void ag_auto_pedal_lift(ag_auto_pedal *pedal, int64_t frame) {
    move(pedal, frame, false);
    pedal->rise_frame = AG_NEVER, pedal->is_resting = true;
}

int64_t ag_auto_pedal_advance(ag_auto_pedal *pedal, int64_t frame) {
    if (frame >= pedal->fall_frame) move(pedal, frame, true);
    if (frame >= pedal->rise_frame) ag_auto_pedal_lift(pedal, frame);
    return ag_earlier(pedal->fall_frame, pedal->rise_frame);
}
