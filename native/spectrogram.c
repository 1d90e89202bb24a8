#include "spectrogram.h"

#include <string.h>

#include "floats.h"
#include "platform.h"

/* The run of bins where a band has weight. Whole matrices would push all else out of the cache at every step. */
typedef struct {
    uint32_t first, count;
} span;

typedef struct {
    uint32_t size, band_count;
    ag_fft *fft;
    float *window, *weights;
    span *spans;
} sparse_bank;

struct ag_spectrogram {
    uint32_t hop, bank_count;
    uint32_t kept, missing; /* the samples in `recent`, and how many of them the next step still lacks */
    float *recent, *frame, *real, *imaginary;
    sparse_bank banks[];
};

static span span_of(const float *weights, uint32_t bins) {
    uint32_t first = 0;
    while (first < bins && weights[first] == 0) first++;
    while (bins > first && weights[bins - 1] == 0) bins--;
    return (span){first, bins - first};
}

static bool copy_bank(sparse_bank *bank, const ag_filter_bank *given, ag_isa isa) {
    size_t bins = given->size / 2 + 1, total = 0;
    bank->size = given->size, bank->band_count = given->band_count;
    bank->fft = ag_fft_new(given->size, isa);
    bank->window = ag_alloc(given->size * sizeof(float));
    bank->spans = ag_alloc(given->band_count * sizeof(span));
    if (!bank->fft || !bank->window || !bank->spans) return false;
    memcpy(bank->window, given->window, given->size * sizeof(float));
    for (size_t band = 0; band < bank->band_count; band++) {
        bank->spans[band] = span_of(given->weights + band * bins, (uint32_t)bins);
        total += bank->spans[band].count;
    }
    float *next = bank->weights = ag_alloc(total * sizeof(float));
    for (size_t band = 0; next && band < bank->band_count; next += bank->spans[band++].count)
        memcpy(next, given->weights + band * bins + bank->spans[band].first, bank->spans[band].count * sizeof(float));
    return bank->weights != NULL;
}

ag_spectrogram *ag_spectrogram_new(const ag_filter_bank *banks, uint32_t bank_count, uint32_t hop, ag_isa isa) {
    ag_spectrogram *spectrogram = hop ? ag_alloc(sizeof *spectrogram + bank_count * sizeof(sparse_bank)) : NULL;
    if (!spectrogram) return NULL;
    spectrogram->hop = spectrogram->missing = spectrogram->kept = hop;
    spectrogram->bank_count = bank_count;
    bool complete = true;
    for (uint32_t i = 0; i < bank_count && complete; i++) {
        complete = copy_bank(&spectrogram->banks[i], &banks[i], isa);
        if (banks[i].size > spectrogram->kept) spectrogram->kept = banks[i].size;
    }
    spectrogram->recent = ag_alloc(spectrogram->kept * sizeof(float));
    spectrogram->frame = ag_alloc(spectrogram->kept * sizeof(float));
    spectrogram->real = ag_alloc((spectrogram->kept / 2 + 1) * sizeof(float));
    spectrogram->imaginary = ag_alloc((spectrogram->kept / 2 + 1) * sizeof(float));
    if (complete && spectrogram->recent && spectrogram->frame && spectrogram->real && spectrogram->imaginary)
        return spectrogram;
    ag_spectrogram_free(spectrogram);
    return NULL;
}

void ag_spectrogram_free(ag_spectrogram *spectrogram) {
    if (!spectrogram) return;
    for (sparse_bank *bank = spectrogram->banks; bank < spectrogram->banks + spectrogram->bank_count; bank++)
        ag_fft_free(bank->fft), ag_free(bank->window), ag_free(bank->weights), ag_free(bank->spans);
    ag_free(spectrogram->recent), ag_free(spectrogram->frame);
    ag_free(spectrogram->real), ag_free(spectrogram->imaginary);
    ag_free(spectrogram);
}

static void analyse(ag_spectrogram *spectrogram, const sparse_bank *bank, float *powers) {
    const float *samples = spectrogram->recent + spectrogram->kept - bank->size, *weights = bank->weights;
    float *frame = spectrogram->frame, *bins = spectrogram->real, *imaginary = spectrogram->imaginary;
    float mean = ag_dot(samples, bank->window, bank->size);
    for (size_t n = 0; n < bank->size; n++) frame[n] = (samples[n] - mean) * bank->window[n];
    ag_fft_transform(bank->fft, frame, bins, imaginary);
    for (size_t bin = 0; bin <= bank->size / 2; bin++)
        bins[bin] = bins[bin] * bins[bin] + imaginary[bin] * imaginary[bin];
    for (size_t band = 0; band < bank->band_count; weights += bank->spans[band++].count)
        powers[band] = ag_dot(bins + bank->spans[band].first, weights, bank->spans[band].count);
}

size_t ag_spectrogram_push(ag_spectrogram *spectrogram, const float *samples, size_t count, float *powers) {
    uint64_t saved_flags = ag_flush_denormals();
    float *recent = spectrogram->recent;
    size_t steps = 0;
    while (count) {
        size_t taken = count < spectrogram->missing ? count : spectrogram->missing;
        memcpy(recent + spectrogram->kept - spectrogram->missing, samples, taken * sizeof(float));
        samples += taken, count -= taken, spectrogram->missing -= (uint32_t)taken;
        if (spectrogram->missing) break;
        for (uint32_t i = 0; i < spectrogram->bank_count; powers += spectrogram->banks[i++].band_count)
            analyse(spectrogram, &spectrogram->banks[i], powers);
        memmove(recent, recent + spectrogram->hop, (spectrogram->kept - spectrogram->hop) * sizeof(float));
        spectrogram->missing = spectrogram->hop;
        steps++;
    }
    ag_restore_denormals(saved_flags);
    return steps;
}
