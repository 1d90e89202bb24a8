#include "sinc.h"

#include <math.h>

#include "platform.h"

enum { BANDS_PER_OCTAVE = 4, KAISER_TERMS = 20 };
static const double CUTOFF_CYCLES_PER_FRAME = 0.45, KAISER_BETA = 8.0, STEP_PER_TAP_GROUP = 1.2;

double ag_kaiser(double edge, double beta) {
    double x = beta * sqrt(1 - edge * edge), sum = 1, term = 1;
    for (int k = 1; term > 1e-9 * sum; k++) sum += term *= x * x / (4.0 * k * k);
    return sum;
}

/* What the phases of a band share. The bank has over 300,000 coefficients to work out at every start, so a
 * coefficient calls neither sin nor ag_kaiser, and the loops over taps can be vectorised. */
typedef struct {
    int taps;
    double radians_per_frame;
    double sines[AG_SINC_MAX_TAPS], cosines[AG_SINC_MAX_TAPS]; /* at each tap's whole frames from the centre */
    double kaiser_series[KAISER_TERMS];                        /* in powers of 1 - edge * edge */
} band_plan;

static int frames_from_centre(int tap, int taps) { return tap - (taps / 2 - 1); }

static void plan_band(band_plan *plan, int taps, double cutoff) {
    plan->taps = taps;
    plan->radians_per_frame = 2 * AG_PI * cutoff;
    for (int tap = 0; tap < taps; tap++) {
        plan->sines[tap] = sin(plan->radians_per_frame * frames_from_centre(tap, taps));
        plan->cosines[tap] = cos(plan->radians_per_frame * frames_from_centre(tap, taps));
    }
    plan->kaiser_series[0] = 1;
    for (int k = 1; k < KAISER_TERMS; k++)
        plan->kaiser_series[k] = plan->kaiser_series[k - 1] * KAISER_BETA * KAISER_BETA / (4.0 * k * k);
}

static void design_phase(int16_t *coefficients, const band_plan *plan, double fraction) {
    int taps = plan->taps;
    double sine = sin(plan->radians_per_frame * fraction), cosine = cos(plan->radians_per_frame * fraction);
    double exact[AG_SINC_MAX_TAPS], edge_per_frame = 2.0 / taps, sum = 0;
    for (int tap = 0; tap < taps; tap++) {
        double t = frames_from_centre(tap, taps) - fraction, edge = t * edge_per_frame, window = 0;
#pragma GCC unroll 20
        for (int k = KAISER_TERMS - 1; k >= 0; k--) window = window * (1 - edge * edge) + plan->kaiser_series[k];
        exact[tap] = (plan->sines[tap] * cosine - plan->cosines[tap] * sine) / t * window;
    }
    for (int tap = 0; tap < taps; tap++) sum += exact[tap];
    /* Rounding the running sum carries each error to the next tap, and so out of the low frequencies, where a piano
     * is. The sum starts well above zero, where a cast rounds down. */
    double scale = AG_SINC_ONE / sum, running = AG_SINC_ONE + 0.5;
    for (int tap = 0; tap < taps; tap++) {
        int before = (int)running;
        running += exact[tap] * scale;
        coefficients[tap] = (int16_t)((int)running - before);
    }
}

static ag_sinc *design_band(int band) {
    double step = exp2((double)band / BANDS_PER_OCTAVE);
    int taps = AG_SINC_TAP_GROUP * (int)ceil(step / STEP_PER_TAP_GROUP);
    int phase_bits = AG_SINC_PHASE_BITS - band / BANDS_PER_OCTAVE, phases = 1 << phase_bits;
    ag_sinc *sinc = ag_alloc(sizeof *sinc + sizeof(int16_t) * phases * taps);
    if (!sinc) return NULL;
    sinc->taps = (uint32_t)taps;
    sinc->phase_bits = (uint32_t)phase_bits;
    band_plan plan;
    plan_band(&plan, taps, CUTOFF_CYCLES_PER_FRAME / step);
    for (int phase = 0; phase < phases / 2; phase++)
        design_phase(sinc->coefficients + phase * taps, &plan, (phase + 0.5) / phases);
    /* The second half of the table is the first, backwards. */
    for (int i = 0; i < phases * taps / 2; i++) sinc->coefficients[phases * taps - 1 - i] = sinc->coefficients[i];
    return sinc;
}

bool ag_sinc_bank_init(ag_sinc_bank *bank) {
    for (int band = 0; band < AG_SINC_BANDS; band++)
        if (!(bank->bands[band] = design_band(band))) return false;
    return true;
}

void ag_sinc_bank_destroy(ag_sinc_bank *bank) {
    for (int band = 0; band < AG_SINC_BANDS; band++) ag_free(bank->bands[band]);
}

int ag_sinc_band(double step) { return step <= 1 ? 0 : (int)ceil(log2(step) * BANDS_PER_OCTAVE - 1e-9); }

/* By real reads, since the processor drops most of so many prefetches. */
void ag_sinc_fetch(const ag_sinc *sinc, uint32_t frames) {
    if (frames < (1u << sinc->phase_bits) / 4) return;
    for (size_t i = 0; i < (size_t)sinc->taps << sinc->phase_bits; i += AG_CACHE_LINE / sizeof(int16_t))
        (void)((const volatile int16_t *)sinc->coefficients)[i];
}
