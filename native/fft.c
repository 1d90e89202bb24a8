/* Every 16th sample makes a strand. The lanes transform all 16 strands at once, as the real and imaginary parts of
 * eight complex ones. A transform of 16 points across the strands then gives the bins, eight at a time. */
#include "fft.h"

#include <math.h>
#include <string.h>

#include "kernels/kernels.h"

enum { STRANDS = AG_FFT_SIZE_STEP };
static const int STRAND_REVERSED[STRANDS] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};

typedef struct {
    float real[AG_LANES], imaginary[AG_LANES];
} point;

typedef struct {
    float real[STRANDS], imaginary[STRANDS];
} across_strands;

struct ag_fft {
    const ag_kernels *kernels;
    uint32_t length, parts, part_length; /* of a strand: an odd number of parts, each a power of two long */
    uint32_t *places;                    /* of each point, for its part's transform */
    point *points, *joined;
    float *roots, *part_roots, strand_roots[2 * STRANDS];
    across_strands *delays; /* for each bin of a strand, the turn that makes up for each strand's late start */
};

static void fill_roots(float *roots, uint32_t count) {
    for (uint32_t k = 0; k < count; k++) {
        roots[2 * k] = (float)cos(2 * AG_PI * k / count);
        roots[2 * k + 1] = (float)-sin(2 * AG_PI * k / count);
    }
}

static uint32_t bit_reversed(uint32_t index, uint32_t count) {
    uint32_t reversed = 0;
    for (uint32_t bit = 1; bit < count; bit *= 2) reversed = 2 * reversed + !!(index & bit);
    return reversed;
}

static void fill_tables(ag_fft *fft) {
    fill_roots(fft->roots, fft->length);
    fill_roots(fft->part_roots, fft->part_length);
    fill_roots(fft->strand_roots, STRANDS);
    for (uint32_t n = 0; n < fft->length; n++)
        fft->places[n] = n % fft->parts * fft->part_length + bit_reversed(n / fft->parts, fft->part_length);
    /* The half belongs to the parting of each complex strand into two real ones. */
    for (uint32_t bin = 0; bin <= fft->length / 2; bin++)
        for (int strand = 0; strand < STRANDS; strand++) {
            double radians = -2 * AG_PI * bin * strand / (STRANDS * fft->length);
            fft->delays[bin].real[strand] = (float)(cos(radians) / 2);
            fft->delays[bin].imaginary[strand] = (float)(sin(radians) / 2);
        }
}

ag_fft *ag_fft_new(uint32_t size, ag_isa isa) {
    ag_fft *fft = size && size % STRANDS == 0 ? ag_alloc(sizeof *fft) : NULL;
    if (!fft) return NULL;
    uint32_t length = fft->length = size / STRANDS;
    fft->part_length = length & -length;
    fft->parts = length / fft->part_length;
    fft->kernels = ag_kernels_for(isa);
    fft->places = ag_alloc(length * sizeof(uint32_t));
    fft->points = ag_alloc(length * sizeof(point));
    fft->joined = ag_alloc(length * sizeof(point));
    fft->roots = ag_alloc(2 * length * sizeof(float));
    fft->part_roots = ag_alloc(2 * fft->part_length * sizeof(float));
    fft->delays = ag_alloc((length / 2 + 1) * sizeof(across_strands));
    if (!fft->kernels || !fft->places || !fft->points || !fft->joined || !fft->roots || !fft->part_roots ||
        !fft->delays) {
        ag_fft_free(fft);
        return NULL;
    }
    fill_tables(fft);
    return fft;
}

void ag_fft_free(ag_fft *fft) {
    if (!fft) return;
    ag_free(fft->places), ag_free(fft->points), ag_free(fft->joined);
    ag_free(fft->roots), ag_free(fft->part_roots), ag_free(fft->delays);
    ag_free(fft);
}

static void join_parts(ag_fft *fft) {
    for (uint32_t bin = 0; bin < fft->length; bin++) {
        const point *from = fft->points + (bin & (fft->part_length - 1));
        point sum = *from;
        for (uint32_t part = 1, turn = bin; part < fft->parts; part++) {
            float cosine = fft->roots[2 * turn], sine = fft->roots[2 * turn + 1];
            from += fft->part_length;
            for (int lane = 0; lane < AG_LANES; lane++) {
                sum.real[lane] += from->real[lane] * cosine - from->imaginary[lane] * sine;
                sum.imaginary[lane] += from->real[lane] * sine + from->imaginary[lane] * cosine;
            }
            turn += turn + bin < fft->length ? bin : bin - fft->length;
        }
        fft->joined[bin] = sum;
    }
}

static const point *transform_strands(ag_fft *fft, const float *samples) {
    for (uint32_t n = 0; n < fft->length; n++)
        memcpy(fft->points + fft->places[n], samples + n * STRANDS, sizeof(point));
    for (uint32_t part = 0; part < fft->parts; part++)
        fft->kernels->fft_lanes((float *)(fft->points + part * fft->part_length), fft->part_length, fft->part_roots);
    if (fft->parts == 1) return fft->points;
    join_parts(fft);
    return fft->joined;
}

/* One bin of all 16 real strands, as if they had begun together. */
static across_strands aligned_bin(const ag_fft *fft, const point *spectra, uint32_t bin) {
    const point *at = spectra + bin, *mirror = spectra + (bin ? fft->length - bin : 0);
    across_strands parted, aligned;
    for (int lane = 0; lane < AG_LANES; lane++) {
        parted.real[lane] = at->real[lane] + mirror->real[lane];
        parted.imaginary[lane] = at->imaginary[lane] - mirror->imaginary[lane];
        parted.real[AG_LANES + lane] = at->imaginary[lane] + mirror->imaginary[lane];
        parted.imaginary[AG_LANES + lane] = mirror->real[lane] - at->real[lane];
    }
    const across_strands *delay = fft->delays + bin;
    for (int i = 0; i < STRANDS; i++) {
        aligned.real[i] = parted.real[i] * delay->real[i] - parted.imaginary[i] * delay->imaginary[i];
        aligned.imaginary[i] = parted.real[i] * delay->imaginary[i] + parted.imaginary[i] * delay->real[i];
    }
    return aligned;
}

void ag_fft_transform(ag_fft *fft, const float *samples, float *real, float *imaginary) {
    const point *spectra = transform_strands(fft, samples);
    size_t length = fft->length, bins = length / 2 + 1;
    for (size_t first = 0; first < bins; first += AG_LANES) {
        size_t lanes = bins - first < AG_LANES ? bins - first : AG_LANES;
        point across[STRANDS] = {0};
        for (size_t lane = 0; lane < lanes; lane++) {
            across_strands aligned = aligned_bin(fft, spectra, (uint32_t)(first + lane));
            for (int strand = 0; strand < STRANDS; strand++) {
                across[STRAND_REVERSED[strand]].real[lane] = aligned.real[strand];
                across[STRAND_REVERSED[strand]].imaginary[lane] = aligned.imaginary[strand];
            }
        }
        fft->kernels->fft_lanes((float *)across, STRANDS, fft->strand_roots);
        /* The upper points lie above half the rate, and are the mirror images of the bins still missing. */
        for (size_t lane = 0; lane < lanes; lane++)
            for (size_t i = 0; i < STRANDS / 2; i++) {
                size_t bin = i * length + first + lane, mirrored = (i + 1) * length - first - lane;
                real[bin] = across[i].real[lane];
                imaginary[bin] = across[i].imaginary[lane];
                real[mirrored] = across[STRANDS - 1 - i].real[lane];
                imaginary[mirrored] = -across[STRANDS - 1 - i].imaginary[lane];
            }
    }
}
