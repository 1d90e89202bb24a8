/* Each available instruction set against the reference, and the reference against arithmetic. */
#include <math.h>

#include "../kernels/kernels.h"
#include "../pursuit.h"
#include "check.h"

enum { SAMPLES = 8192, FRAMES = 200, ATOMS = 80, FRAME = 512 };
static const ag_dictionary PAPER = {FRAME, 64 | 128 | 256 | 512, 16};
static const ag_dictionary OTHERS[] = {{FRAME, 16, 8}, {FRAME, 1008, 16}, {FRAME, 32 | 512, 32}, {FRAME, 128, 64}};

static void vector_mixing_matches_the_reference(void) {
    static int16_t samples[2][SAMPLES];
    for (int i = 0; i < SAMPLES; i++)
        samples[0][i] = (int16_t)(32767 * noise()), samples[1][i] = noise() > 0 ? 32767 : -32768;
    const double steps[] = {0.3, 0.91875, 1, 1.12, 2.2, 15.9};
    ag_sinc_bank sincs = {{0}};
    CHECK(ag_sinc_bank_init(&sincs));
    for (int s = 0; s < 6; s++) {
        const ag_sinc *sinc = sincs.bands[ag_sinc_band(steps[s])];
        ag_reading reading = {samples[0], samples[1], sinc, 12345678901, (uint64_t)(steps[s] * 0x1p32), 0x1p-29f, {0}};
        for (int i = 0; i <= AG_LANES; i++) reading.decays[i] = powf(0.999f, (float)i);
        float expected[2][FRAMES] = {{0}};
        ag_reference_kernels.mix_reading(&reading, expected[0], expected[1], FRAMES - 3);
        CHECK(fabsf(expected[0][FRAMES - 4]) > 0);
        for (ag_isa isa = AG_ISA_REFERENCE + 1; isa < AG_ISA_COUNT; isa++) {
            if (!ag_isa_available(isa)) continue;
            float mixed[2][FRAMES] = {{0}};
            ag_kernels_for(isa)->mix_reading(&reading, mixed[0], mixed[1], FRAMES - 3);
            for (int i = 0; i < FRAMES - 3; i++)
                CHECK(fabsf(mixed[0][i] - expected[0][i]) < 1e-5f && fabsf(mixed[1][i] - expected[1][i]) < 1e-5f);
        }
    }
    ag_sinc_bank_destroy(&sincs);
}

static void add_atom(float *frame, ag_atom atom, float sign) {
    for (int n = 0; n < atom.scale; n++) {
        double t = (n + 0.5) / atom.scale - 0.5;
        frame[atom.shift + n] +=
            (float)(sign * atom.amplitude * exp(-t * t / 0.04) * cos(AG_PI * atom.bin * t + atom.phase));
    }
}

static double energy_of(const float *frame) {
    double energy = 0;
    for (int n = 0; n < FRAME; n++) energy += frame[n] * frame[n];
    return energy;
}

static void a_planted_atom_is_found_and_leaves_under_minus_40_db(void) {
    const ag_atom planted[] = {
        {1, 0.5f, 0, 64, 448, 63}, {2, -2, 0, 128, 16, 1}, {3, 0, 0, 256, 256, 0}, {4, 3, 0, 512, 0, 301}};
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++) {
        ag_pursuit *pursuit = ag_pursuit_new(PAPER, isa);
        CHECK((pursuit != NULL) == ag_isa_available(isa));
        for (int i = 0; pursuit && i < 4; i++) {
            float frame[FRAME] = {0};
            ag_atom found[2];
            add_atom(frame, planted[i], 1);
            ag_pursuit_decompose(pursuit, frame, 1, 1, found, 2, 0);
            CHECK(found[0].scale == planted[i].scale && found[0].shift == planted[i].shift &&
                  found[0].bin == planted[i].bin);
            CHECK(fabsf(found[0].amplitude - planted[i].amplitude) < 1e-3f &&
                  fabsf(found[0].phase - planted[i].phase) < 1e-3f);
            CHECK(found[1].energy < 1e-4f * found[0].energy);
        }
        ag_pursuit_free(pursuit);
    }
}

static void every_pursuit_conserves_energy_and_explains_as_much(void) {
    float signal[FRAME];
    for (int n = 0; n < FRAME; n++) signal[n] = noise() + sinf(0.02f * (float)n);
    double reference_residual = 0;
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++) {
        if (!ag_isa_available(isa)) continue;
        ag_pursuit *pursuit = ag_pursuit_new(PAPER, isa);
        ag_atom atoms[ATOMS];
        ag_pursuit_decompose(pursuit, signal, 1, 1, atoms, ATOMS, 0);
        float residual[FRAME];
        double explained = 0;
        for (int n = 0; n < FRAME; n++) residual[n] = signal[n];
        for (int i = 0; i < ATOMS; i++) add_atom(residual, atoms[i], -1), explained += atoms[i].energy;
        if (isa == AG_ISA_REFERENCE) reference_residual = energy_of(residual);
        CHECK(fabs((explained + energy_of(residual)) / energy_of(signal) - 1) < 1e-3);
        CHECK(fabs(energy_of(residual) / reference_residual - 1) < 1e-2 && explained > 0.8 * energy_of(signal));
        ag_pursuit_free(pursuit);
    }
}

static void any_dictionary_stops_at_its_residual_and_rebuilds_the_rest(void) {
    float signal[FRAME];
    for (int n = 0; n < FRAME; n++) signal[n] = sinf(AG_PI * n / FRAME) * (0.3f * noise() + sinf(0.7f * (float)n));
    for (int i = 0; i < 4; i++) {
        ag_pursuit *pursuit = ag_pursuit_new(OTHERS[i], AG_ISA_REFERENCE);
        ag_atom atoms[FRAME];
        float rest[FRAME] = {0};
        ag_pursuit_decompose(pursuit, signal, 1, 1, atoms, FRAME, 0.02f);
        ag_pursuit_synthesise(pursuit, atoms, FRAME, 1, rest);
        for (int n = 0; n < FRAME; n++) rest[n] -= signal[n];
        CHECK(fabs(energy_of(rest) / energy_of(signal) - 0.02) < 0.002 && atoms[FRAME - 1].scale == 0);
        ag_pursuit_free(pursuit);
    }
    CHECK(!ag_pursuit_new((ag_dictionary){FRAME, 1024, 16}, 0) && !ag_pursuit_new((ag_dictionary){FRAME, 16, 32}, 0));
}

static void decompose_once(ag_dictionary dictionary, ag_isa isa, const float *frame, ag_atom *atoms) {
    ag_pursuit *pursuit = ag_pursuit_new(dictionary, isa);
    ag_pursuit_decompose(pursuit, frame, 1, 1, atoms, ATOMS, 0);
    ag_pursuit_free(pursuit);
}

static void vector_pursuits_find_the_atoms_of_the_reference(void) {
    float signal[FRAME];
    for (int n = 0; n < FRAME; n++) signal[n] = noise();
    for (int d = 0; d <= 4; d++) {
        ag_dictionary dictionary = d < 4 ? OTHERS[d] : PAPER;
        ag_atom expected[ATOMS], found[ATOMS];
        decompose_once(dictionary, AG_ISA_REFERENCE, signal, expected);
        for (ag_isa isa = AG_ISA_REFERENCE + 1; isa < AG_ISA_COUNT; isa++) {
            if (!ag_isa_available(isa)) continue;
            decompose_once(dictionary, isa, signal, found);
            for (int i = 0; i < ATOMS; i++) {
                CHECK(found[i].scale == expected[i].scale && found[i].shift == expected[i].shift &&
                      found[i].bin == expected[i].bin);
                CHECK(fabsf(found[i].energy / expected[i].energy - 1) < 1e-4f);
            }
        }
    }
}

static void samples_that_are_not_numbers_give_no_atoms(void) {
    float signal[FRAME];
    for (int n = 0; n < FRAME; n++) signal[n] = NAN;
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++)
        for (int d = 0; d < 4 && ag_isa_available(isa); d++) {
            ag_atom atoms[ATOMS];
            decompose_once(OTHERS[d], isa, signal, atoms);
            CHECK(atoms[0].scale == 0);
        }
}

void kernel_tests(void) {
    RUN(any_dictionary_stops_at_its_residual_and_rebuilds_the_rest);
    RUN(vector_mixing_matches_the_reference);
    RUN(a_planted_atom_is_found_and_leaves_under_minus_40_db);
    RUN(every_pursuit_conserves_energy_and_explains_as_much);
    RUN(vector_pursuits_find_the_atoms_of_the_reference);
    RUN(samples_that_are_not_numbers_give_no_atoms);
}
