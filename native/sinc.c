#include "sinc.h"

#include <math.h>

#include "platform.h"

enum { BANDS_PER_OCTAVE = 4 };
static const double CUTOFF_CYCLES_PER_FRAME = 0.45, KAISER_BETA = 8.0, STEP_PER_TAP_GROUP = 1.2;

double ag_kaiser(double edge, double beta) {
    double x = beta * sqrt(1 - edge * edge), sum = 1, term = 1;
    for (int k = 1; term > 1e-9 * sum; k++) sum += term *= x * x / (4.0 * k * k);
    return sum;
}

static void design_phase(int16_t *coefficients, int taps, double cutoff, double fraction) {
    double exact[AG_SINC_MAX_TAPS], sum = 0;
    for (int tap = 0; tap < taps; tap++) {
        double t = tap - (taps / 2 - 1) - fraction, edge = t / (taps / 2);
        sum += exact[tap] = sin(2 * AG_PI * cutoff * t) / t * ag_kaiser(edge, KAISER_BETA);
    }
    /* Carrying each rounding error to the next tap moves it out of the low frequencies, where a piano is. */
    double carried = 0;
    for (int tap = 0; tap < taps; tap++) {
        double wanted = exact[tap] / sum * AG_SINC_ONE + carried;
        coefficients[tap] = (int16_t)lround(wanted);
        carried = wanted - coefficients[tap];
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
    for (int phase = 0; phase < phases / 2; phase++)
        design_phase(sinc->coefficients + phase * taps, taps, CUTOFF_CYCLES_PER_FRAME / step, (phase + 0.5) / phases);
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

const ag_sinc *ag_sinc_for(const ag_sinc_bank *bank, double step) {
    return bank->bands[step <= 1 ? 0 : (int)ceil(log2(step) * BANDS_PER_OCTAVE - 1e-9)];
}
