#include "downmix.h"

#include <math.h>

enum { TURN_FRAMES = 512 };
/* Of the correlation. These are the figures by which engine/dsp/channels.py turns the channels of a file. */
static const double OPPOSED_BELOW = -0.4, UPRIGHT_ABOVE = -0.1, KEPT = 1 - 1.0 / (1 << 19);

static void weigh(ag_downmix *downmix, double left, double right) {
    downmix->left_energy = KEPT * downmix->left_energy + left * left;
    downmix->right_energy = KEPT * downmix->right_energy + right * right;
    double product = downmix->product = KEPT * downmix->product + left * right;
    double limit = downmix->is_opposed ? UPRIGHT_ABOVE : OPPOSED_BELOW;
    downmix->is_opposed =
        product < 0 && product * product > limit * limit * downmix->left_energy * downmix->right_energy;
    /* Once there has been sound, a sudden turn would click. */
    if (downmix->sounding_frames < TURN_FRAMES)
        downmix->sounding_frames++, downmix->turned = downmix->is_opposed ? TURN_FRAMES : 0;
    else if (downmix->is_opposed) downmix->turned += downmix->turned < TURN_FRAMES;
    else downmix->turned -= downmix->turned > 0;
}

void ag_downmix_push(ag_downmix *downmix, const float *stereo, size_t frames, float *mono) {
    ag_downmix state = *downmix; /* a copy stays in registers */
    for (size_t n = 0; n < frames; n++) {
        float left = stereo[2 * n], right = stereo[2 * n + 1], both = left * right;
        if (both != 0 && isfinite(both)) weigh(&state, left, right);
        mono[n] = 0.5f * left + (0.5f - (float)state.turned / TURN_FRAMES) * right;
    }
    *downmix = state;
}
