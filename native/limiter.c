/* The gain follows the highest recent peak at once, along a curve that bends smoothly towards the
 * ceiling. Only the rising flank of a new peak is reshaped; the waves after it are merely scaled. */
#include "limiter.h"

#include <math.h>

#include "platform.h"

static const double KNEE = 0.7, CEILING = 0.98;
/* The hold outlasts a period of the lowest note, or the gain would ripple with its waves. */
static const double HOLD_S = 0.04, RELEASE_DB_PER_S = 20;

struct ag_limiter {
    double peak, release;
    uint32_t hold_frames, held_frames;
};

static void reset(void *state) {
    ag_limiter *limiter = state;
    limiter->peak = KNEE;
    limiter->held_frames = 0;
}

ag_limiter *ag_limiter_new(double rate_hz) {
    ag_limiter *limiter = ag_alloc(sizeof *limiter);
    if (!limiter) return NULL;
    limiter->release = pow(10, -RELEASE_DB_PER_S / 20 / rate_hz);
    limiter->hold_frames = (uint32_t)(HOLD_S * rate_hz);
    reset(limiter);
    return limiter;
}

void ag_limiter_free(ag_limiter *limiter) { ag_free(limiter); }

static double larger(double a, double b) { return a > b ? a : b; }

static void render(void *state, float *left, float *right, uint32_t frames) {
    ag_limiter *limiter = state;
    double peak = limiter->peak;
    uint32_t held = limiter->held_frames;
    for (uint32_t i = 0; i < frames; i++) {
        double level = larger(fabsf(left[i]), fabsf(right[i]));
        if (peak == KNEE && level <= KNEE) continue;
        /* A wave that comes close to the peak renews the hold, so that a steady tone has a steady gain. */
        held = level > 0.95 * peak ? 0 : held + (held < limiter->hold_frames);
        peak = larger(level, held < limiter->hold_frames ? peak : larger(KNEE, peak * limiter->release));
        double over = peak - KNEE, headroom = CEILING - KNEE;
        float gain = (float)((KNEE * (headroom + over) + headroom * over) / ((headroom + over) * peak));
        left[i] *= gain;
        right[i] *= gain;
    }
    limiter->peak = peak;
    limiter->held_frames = held;
}

ag_node ag_limiter_node(ag_limiter *limiter) { return (ag_node){.state = limiter, .render = render, .reset = reset}; }
