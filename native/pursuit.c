/* The residual is never formed. Its inner product with every complex atom is computed once a frame by
 * FFT; taking an atom out then changes only the products near it, by amounts that gabor.c tabulates. */
#include "pursuit.h"

#include <math.h>
#include <string.h>

#include "gabor.h"

/* Below this share of the first atom's energy, what is left is the error of the truncated tables. */
static const float EXHAUSTED = 1e-7f;

struct ag_pursuit {
    float (*spectra)[2][AG_LANES];
    float *peaks;
    float *products[AG_GABOR_MAX_SCALES];
    ag_gabor *gabor;
    const ag_kernels *kernels;
};

static bool is_power_of_two(uint32_t number) { return number && !(number & (number - 1)); }

bool ag_dictionary_is_valid(ag_dictionary dictionary) {
    uint32_t step = dictionary.shift_step, scales = dictionary.scales;
    return is_power_of_two(dictionary.frame) && dictionary.frame <= AG_LARGEST_FRAME && is_power_of_two(step) &&
           step >= AG_SMALLEST_SHIFT_STEP && scales && scales < 2 * dictionary.frame && scales % step == 0 &&
           scales % AG_SMALLEST_SCALE == 0;
}

ag_pursuit *ag_pursuit_new(ag_dictionary dictionary, ag_isa isa) {
    ag_pursuit *pursuit = ag_dictionary_is_valid(dictionary) ? ag_alloc(sizeof *pursuit) : NULL;
    if (!pursuit) return NULL;
    pursuit->kernels = ag_kernels_for(isa);
    pursuit->gabor = ag_gabor_new(dictionary);
    pursuit->spectra = ag_alloc(sizeof pursuit->spectra[0] * 2 * dictionary.frame);
    pursuit->peaks = ag_alloc(sizeof(float) * dictionary.scales);
    bool complete = pursuit->kernels && pursuit->gabor && pursuit->spectra && pursuit->peaks;
    for (int i = 0; complete && i < pursuit->gabor->scale_count; i++) {
        const ag_gabor_scale *scale = &pursuit->gabor->scales[i];
        pursuit->products[i] = ag_alloc(sizeof(float) * 2 * scale->size * scale->rows);
        complete = pursuit->products[i] != NULL;
    }
    if (complete) return pursuit;
    ag_pursuit_free(pursuit);
    return NULL;
}

void ag_pursuit_free(ag_pursuit *pursuit) {
    if (!pursuit) return;
    for (int i = 0; i < AG_GABOR_MAX_SCALES; i++) ag_free(pursuit->products[i]);
    ag_free(pursuit->spectra);
    ag_free(pursuit->peaks);
    ag_gabor_free(pursuit->gabor);
    ag_free(pursuit);
}

static int smaller(int a, int b) { return a < b ? a : b; }
static int larger(int a, int b) { return a > b ? a : b; }

static ag_patch empty_patch(ag_pursuit *pursuit, int scale_index) {
    const ag_gabor_scale *scale = &pursuit->gabor->scales[scale_index];
    return (ag_patch){.products = pursuit->products[scale_index],
                      .rows = (uint32_t)scale->rows,
                      .weights = scale->weights,
                      .peaks = pursuit->peaks + scale->first_bin};
}

static void analyse_scale(ag_pursuit *pursuit, int scale_index, const float *frame) {
    const ag_gabor_scale *scale = &pursuit->gabor->scales[scale_index];
    for (int first_row = 0; first_row < scale->rows; first_row += AG_LANES) {
        int lanes = smaller(AG_LANES, scale->rows - first_row);
        memset(pursuit->spectra, 0, sizeof pursuit->spectra[0] * 2 * scale->size);
        for (int n = 0; n < scale->size; n++)
            for (int lane = 0; lane < lanes; lane++)
                pursuit->spectra[scale->bit_reversed[n]][0][lane] =
                    scale->window[n] * frame[(first_row + lane) * pursuit->gabor->shift_step + n];
        pursuit->kernels->fft_lanes(&pursuit->spectra[0][0][0], 2 * (uint32_t)scale->size, scale->fft_roots);
        for (int bin = 0; bin < scale->size; bin++) {
            const float *to_centre = ag_gabor_rotation(pursuit->gabor, scale, bin, scale->size - 1);
            float *product = pursuit->products[scale_index] + ag_gabor_index(bin, first_row, scale->rows);
            for (int lane = 0; lane < lanes; lane++, product += 2 * AG_LANES) {
                float real = pursuit->spectra[bin][0][lane], imaginary = pursuit->spectra[bin][1][lane];
                product[0] = real * to_centre[0] - imaginary * to_centre[1];
                product[AG_LANES] = real * to_centre[1] + imaginary * to_centre[0];
            }
        }
    }
    ag_patch only_peaks = empty_patch(pursuit, scale_index);
    only_peaks.group_count = (uint32_t)scale->size / AG_LANES;
    pursuit->kernels->update_patch(&only_peaks);
}

/* Adds (real + i imaginary) times a complex atom to the residual. `bin` may lie outside the scale. */
static void add_complex_atom(ag_pursuit *pursuit, int source_index, int row, int bin, float real, float imaginary) {
    const ag_gabor *gabor = pursuit->gabor;
    const ag_gabor_scale *source = &gabor->scales[source_index];
    for (int target_index = 0; target_index < gabor->scale_count; target_index++) {
        const ag_gabor_scale *target = &gabor->scales[target_index];
        const ag_gabor_overlap *overlap = &gabor->overlaps[source_index][target_index];
        int subdivision = (int)((unsigned)bin & (unsigned)(overlap->subdivisions - 1));
        int centre = (bin - subdivision) * source->turn_step / target->turn_step;
        int low = larger(0, centre - overlap->reach_bins),
            high = smaller(target->size - 1, centre + overlap->reach_bins);
        int table_row = row + overlap->first_row_offset;
        int first_row = larger(0, table_row), end_row = smaller(target->rows, table_row + overlap->row_count);
        if (low > high || first_row >= end_row) continue;

        float factors[AG_GABOR_MAX_ROWS][2];
        int half_samples = 2 * gabor->shift_step * (first_row - row) + target->size - source->size;
        for (int i = 0; i < end_row - first_row; i++, half_samples += 2 * gabor->shift_step) {
            const float *turn = ag_gabor_rotation(gabor, source, bin, half_samples);
            factors[i][0] = real * turn[0] - imaginary * turn[1];
            factors[i][1] = real * turn[1] + imaginary * turn[0];
        }
        ag_patch patch = empty_patch(pursuit, target_index);
        patch.first_group = (uint32_t)low / AG_LANES;
        patch.group_count = (uint32_t)high / AG_LANES + 1 - patch.first_group;
        patch.first_row = (uint32_t)first_row;
        patch.row_count = (uint32_t)(end_row - first_row);
        patch.kernel_bins = (uint32_t)overlap->kernel_bins;
        patch.kernel = overlap->kernels +
                       (subdivision * overlap->row_count + first_row - table_row) * 2 * overlap->kernel_bins +
                       (overlap->reach_bins + AG_LANES + low / AG_LANES * AG_LANES - centre);
        patch.factors = &factors[0][0];
        pursuit->kernels->update_patch(&patch);
    }
}

static ag_atom take_best_atom(ag_pursuit *pursuit) {
    int bin = (int)pursuit->kernels->find_largest(pursuit->peaks, (uint32_t)pursuit->gabor->bin_count);
    int index = pursuit->gabor->scale_count - 1;
    while (bin < pursuit->gabor->scales[index].first_bin) index--;
    const ag_gabor_scale *scale = &pursuit->gabor->scales[index];
    bin -= scale->first_bin;

    const float *weight = scale->weights + ag_gabor_index(bin, 0, 1);
    float energy = 0, real = 0, imaginary = 0;
    int row = 0;
    for (int candidate = 0; candidate < scale->rows; candidate++) {
        const float *product = pursuit->products[index] + ag_gabor_index(bin, candidate, scale->rows);
        float cosine = weight[0] * product[0], sine = weight[AG_LANES] * product[AG_LANES];
        float candidate_energy = cosine * product[0] + sine * product[AG_LANES];
        if (candidate_energy > energy) energy = candidate_energy, row = candidate, real = cosine, imaginary = sine;
    }
    /* A real atom is a complex one plus its mirror image, which shows below 0 and above Nyquist.
     * The centre lies between two samples, so a full turn of frequency flips the sign. */
    add_complex_atom(pursuit, index, row, bin, -real / 2, -imaginary / 2);
    add_complex_atom(pursuit, index, row, -bin, -real / 2, imaginary / 2);
    add_complex_atom(pursuit, index, row, 2 * scale->size - bin, real / 2, -imaginary / 2);
    return (ag_atom){.amplitude = sqrtf(real * real + imaginary * imaginary),
                     .phase = atan2f(imaginary, real),
                     .energy = energy,
                     .scale = (uint16_t)scale->size,
                     .shift = (uint16_t)(row * pursuit->gabor->shift_step),
                     .bin = (uint16_t)bin};
}

static float energy_of(const float *samples, int count) {
    float sums[AG_LANES] = {0}, total = 0;
    for (int n = 0; n < count; n += AG_LANES)
        for (int lane = 0; lane < AG_LANES; lane++) sums[lane] += samples[n + lane] * samples[n + lane];
    for (int lane = 0; lane < AG_LANES; lane++) total += sums[lane];
    return total;
}

void ag_pursuit_decompose(ag_pursuit *pursuit, const float *samples, uint32_t frame_count, uint32_t hop, ag_atom *atoms,
                          uint32_t atom_count, float residual_share) {
    uint64_t saved_flags = ag_flush_denormals();
    for (uint32_t frame = 0; frame < frame_count; frame++, samples += hop, atoms += atom_count) {
        memset(atoms, 0, atom_count * sizeof *atoms);
        float energy = energy_of(samples, pursuit->gabor->frame), enough = residual_share * energy;
        if (energy == 0 || atom_count == 0) continue;
        for (int i = 0; i < pursuit->gabor->scale_count; i++) analyse_scale(pursuit, i, samples);
        for (uint32_t i = 0; i < atom_count && (residual_share == 0 || energy > enough); i++) {
            ag_atom atom = take_best_atom(pursuit);
            if (!(atom.energy > EXHAUSTED * atoms[0].energy)) break;
            atoms[i] = atom;
            energy -= atom.energy;
        }
    }
    ag_restore_denormals(saved_flags);
}

void ag_pursuit_synthesise(const ag_pursuit *pursuit, const ag_atom *atoms, uint32_t atom_count, uint32_t frame_count,
                           float *frames) {
    const ag_gabor *gabor = pursuit->gabor;
    for (uint32_t frame = 0; frame < frame_count; frame++, frames += gabor->frame, atoms += atom_count)
        for (const ag_atom *atom = atoms; atom < atoms + atom_count; atom++)
            for (const ag_gabor_scale *scale = gabor->scales; scale < gabor->scales + gabor->scale_count; scale++) {
                if (atom->scale != scale->size || atom->shift + atom->scale > gabor->frame) continue;
                float real = atom->amplitude * cosf(atom->phase), imaginary = atom->amplitude * sinf(atom->phase);
                /* The window is symmetric, so each rotation serves a sample on either side of the centre. */
                for (int n = 0; n < scale->size / 2; n++) {
                    const float *turn = ag_gabor_rotation(gabor, scale, atom->bin, 2 * n + 1 - scale->size);
                    float even = scale->window[n] * real * turn[0], odd = scale->window[n] * imaginary * turn[1];
                    frames[atom->shift + n] += even - odd;
                    frames[atom->shift + scale->size - 1 - n] += even + odd;
                }
            }
}
