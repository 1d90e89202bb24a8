/* The residual is never formed. Its inner product with every complex atom is computed once a frame by
 * FFT; taking an atom out then changes only the products near it, by amounts that gabor.c tabulates. */
#include "pursuit.h"

#include <math.h>
#include <string.h>

#include "gabor.h"

/* Below this share of the first atom's energy, what is left is the error of the truncated tables. */
static const float EXHAUSTED = 1e-7f;

struct ag_pursuit {
    float *points; /* room for one transform */
    float *peaks;  /* of all grids, then zeros up to a whole group */
    uint32_t peak_count;
    ag_grid grids[AG_GABOR_MAX_SCALES];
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

static bool make_grids(ag_pursuit *pursuit) {
    const ag_gabor *gabor = pursuit->gabor;
    pursuit->points = ag_alloc(sizeof(float) * 2 * AG_LANES * gabor->frame / AG_FOLDS);
    pursuit->peak_count = (uint32_t)(gabor->group_count + AG_LANES - 1) / AG_LANES * AG_LANES;
    pursuit->peaks = ag_alloc(sizeof(float) * pursuit->peak_count);
    bool complete = pursuit->points && pursuit->peaks;
    for (int i = 0; complete && i < gabor->scale_count; i++) {
        const ag_gabor_scale *scale = &gabor->scales[i];
        pursuit->grids[i] = (ag_grid){.groups = (uint32_t)scale->size / AG_LANES,
                                      .rows = (uint32_t)scale->rows,
                                      .products = ag_alloc(sizeof(float) * 2 * scale->size * scale->rows),
                                      .weights = scale->weights,
                                      .energies = ag_alloc(sizeof(float) * scale->size * scale->rows),
                                      .peaks = pursuit->peaks + scale->first_group};
        complete = pursuit->grids[i].products && pursuit->grids[i].energies;
    }
    return complete;
}

ag_pursuit *ag_pursuit_new(ag_dictionary dictionary, ag_isa isa) {
    ag_pursuit *pursuit = ag_dictionary_is_valid(dictionary) ? ag_alloc(sizeof *pursuit) : NULL;
    if (!pursuit) return NULL;
    pursuit->kernels = ag_kernels_for(isa);
    pursuit->gabor = ag_gabor_new(dictionary);
    if (pursuit->kernels && pursuit->gabor && make_grids(pursuit)) return pursuit;
    ag_pursuit_free(pursuit);
    return NULL;
}

void ag_pursuit_free(ag_pursuit *pursuit) {
    if (!pursuit) return;
    for (int i = 0; i < AG_GABOR_MAX_SCALES; i++)
        ag_free(pursuit->grids[i].products), ag_free(pursuit->grids[i].energies);
    ag_free(pursuit->points);
    ag_free(pursuit->peaks);
    ag_gabor_free(pursuit->gabor);
    ag_free(pursuit);
}

static int smaller(int a, int b) { return a < b ? a : b; }
static int larger(int a, int b) { return a > b ? a : b; }

static void analyse_scale(ag_pursuit *pursuit, int scale_index, const float *frame) {
    const ag_gabor_scale *scale = &pursuit->gabor->scales[scale_index];
    ag_analysis analysis = {.shift_step = (uint32_t)pursuit->gabor->shift_step,
                            .carriers = scale->carriers,
                            .starts = scale->starts,
                            .roots = scale->fft_roots,
                            .turns = scale->group_turns};
    pursuit->kernels->analyse(&pursuit->grids[scale_index], &analysis, frame, pursuit->points);
}

/* A complex atom, times real + i imaginary. */
typedef struct {
    int scale_index, row, bin;
    float real, imaginary;
} complex_atom;

/* Points the patch at the target's groups that a source's bin reaches, and tells if there are any. The bin may lie
 * outside its scale. */
static inline bool aim_patch(ag_patch *patch, const ag_gabor_overlap *overlap, int table_row, int bin,
                             int target_size) {
    int subdivision = (int)((unsigned)bin & (unsigned)(overlap->subdivisions - 1));
    int centre = (int)((float)(bin - subdivision) * overlap->bin_ratio);
    int low = larger(0, centre - overlap->reach_bins), high = smaller(target_size - 1, centre + overlap->reach_bins);
    if (low > high) return false;
    patch->first_group = (uint32_t)low / AG_LANES;
    patch->group_count = (uint32_t)high / AG_LANES + 1 - patch->first_group;
    patch->kernel = overlap->kernels + (subdivision * overlap->row_count + table_row) * 2 * overlap->kernel_bins +
                    (overlap->reach_bins + AG_LANES + low / AG_LANES * AG_LANES - centre);
    return true;
}

/* Adds a complex atom and its mirror image, which together are a real one, to one scale's products. */
static void add_real_atom(ag_pursuit *pursuit, const complex_atom *atom, int target_index) {
    const ag_gabor *gabor = pursuit->gabor;
    const ag_gabor_scale *source = &gabor->scales[atom->scale_index], *target = &gabor->scales[target_index];
    const ag_gabor_overlap *overlap = &gabor->overlaps[atom->scale_index][target_index];
    int reached_row = atom->row + overlap->first_row_offset, first_row = larger(0, reached_row);
    int row_count = smaller(target->rows, reached_row + overlap->row_count) - first_row;
    if (row_count <= 0) return;

    float factors[AG_GABOR_MAX_ROWS][2], mirrored[AG_GABOR_MAX_ROWS][2];
    int half_samples = 2 * gabor->shift_step * (first_row - atom->row) + target->size - source->size;
    for (int i = 0; i < row_count; i++, half_samples += 2 * gabor->shift_step) {
        const float *turn = ag_gabor_rotation(gabor, source, atom->bin, half_samples);
        factors[i][0] = atom->real * turn[0] - atom->imaginary * turn[1];
        factors[i][1] = atom->real * turn[1] + atom->imaginary * turn[0];
    }
    ag_patch patch = {.first_row = (uint32_t)first_row,
                      .row_count = (uint32_t)row_count,
                      .kernel_bins = (uint32_t)overlap->kernel_bins,
                      .factors = mirrored[0]};
    /* The image shows below 0 and above Nyquist, but only in bins that the atom reaches too. The centre lies between
     * two samples, so a full turn of frequency flips the sign. */
    for (int turns = 0; turns < 2; turns++) {
        if (!aim_patch(&patch, overlap, first_row - reached_row, turns * 2 * source->size - atom->bin, target->size))
            continue;
        float sign = turns ? -1 : 1;
        for (int i = 0; i < row_count; i++)
            mirrored[i][0] = sign * factors[i][0], mirrored[i][1] = -sign * factors[i][1];
        pursuit->kernels->update_patch(&pursuit->grids[target_index], &patch);
    }
    aim_patch(&patch, overlap, first_row - reached_row, atom->bin, target->size);
    patch.factors = factors[0], patch.is_last = true;
    pursuit->kernels->update_patch(&pursuit->grids[target_index], &patch);
}

static ag_atom take_best_atom(ag_pursuit *pursuit) {
    int group = (int)pursuit->kernels->find_largest(pursuit->peaks, pursuit->peak_count);
    /* Samples that are not finite leave no largest peak, and must not lead outside the grids. */
    group = smaller(group, pursuit->gabor->group_count - 1);
    int index = 0;
    for (int i = 1; i < pursuit->gabor->scale_count; i++) index += group >= pursuit->gabor->scales[i].first_group;
    const ag_gabor_scale *scale = &pursuit->gabor->scales[index];
    const ag_grid *grid = &pursuit->grids[index];
    group -= scale->first_group;

    const float *energies = grid->energies + group * scale->rows * AG_LANES;
    int cell = (int)pursuit->kernels->find_largest(energies, grid->rows * AG_LANES);
    int row = cell / AG_LANES, bin = group * AG_LANES + cell % AG_LANES;
    const float *weight = scale->weights + ag_gabor_index(bin, 0, 1);
    const float *product = grid->products + ag_gabor_index(bin, row, scale->rows);
    float energy = energies[cell], real = weight[0] * product[0], imaginary = weight[AG_LANES] * product[AG_LANES];
    complex_atom removal = {index, row, bin, -real / 2, -imaginary / 2};
    for (int target = 0; target < pursuit->gabor->scale_count; target++) add_real_atom(pursuit, &removal, target);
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
