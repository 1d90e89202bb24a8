#include "converter.h"

#include <math.h>
#include <string.h>

#include "platform.h"
#include "sinc.h"

enum { HALF_TAPS = AG_CONVERTER_DELAY_FRAMES - 1, PHASES = 512, TABLE_SIZE = HALF_TAPS * PHASES };
/* The history holds the longest filter and one piece. Rates that are further apart fold back, but stay in tune. */
enum { LARGEST_STRETCH = 96, PIECE_FRAMES = 128, HISTORY_FRAMES = 8192 };
static const double CUTOFF_CYCLES_PER_FRAME = 0.455, KAISER_BETA = 9.0;

/* Frame 0 is the first of the piece in hand, and earlier ones have negative numbers. */
typedef struct {
    float frames[HISTORY_FRAMES][2];
    uint32_t first;
} history;

struct ag_converter {
    ag_chain *chain;
    uint32_t chain_rate_hz, device_rate_hz;
    uint64_t owed; /* how far the device is into the chain's next frame, in steps of 1 / device_rate_hz of it */
    history heard, made;
    float table[TABLE_SIZE + 2]; /* half of the filter, from its centre */
};

ag_converter *ag_converter_new(ag_chain *chain, uint32_t chain_rate_hz) {
    ag_converter *converter = ag_alloc(sizeof *converter);
    if (!converter) return NULL;
    converter->chain = chain;
    converter->chain_rate_hz = converter->device_rate_hz = chain_rate_hz;
    converter->table[0] = (float)(2 * CUTOFF_CYCLES_PER_FRAME);
    double window_peak = ag_kaiser(0, KAISER_BETA);
    for (int i = 1; i < TABLE_SIZE; i++) {
        double t = (double)i / PHASES, window = ag_kaiser(t / HALF_TAPS, KAISER_BETA) / window_peak;
        converter->table[i] = (float)(sin(2 * AG_PI * CUTOFF_CYCLES_PER_FRAME * t) / (AG_PI * t) * window);
    }
    return converter;
}

void ag_converter_free(ag_converter *converter) { ag_free(converter); }

void ag_converter_set_device_rate(ag_converter *converter, uint32_t rate_hz) {
    converter->device_rate_hz = rate_hz;
    converter->owed = 0;
    memset(&converter->heard, 0, sizeof converter->heard);
    memset(&converter->made, 0, sizeof converter->made);
}

static float *frame_of(history *past, int32_t number) {
    return past->frames[(past->first + (uint32_t)number) % HISTORY_FRAMES];
}

/* The signal a delay before `ticks / to_hz` frames into the piece, for a reader at `to_hz`. */
static void read_between(const float *table, history *past, int64_t ticks, uint32_t from_hz, uint32_t to_hz,
                         float result[2]) {
    double stretch = fmin(fmax(1, (double)from_hz / to_hz), LARGEST_STRETCH), reach = HALF_TAPS * stretch;
    int64_t rest = (ticks % to_hz + to_hz) % to_hz;
    int32_t whole = (int32_t)((ticks - rest) / to_hz);
    double centre = (double)rest / to_hz - AG_CONVERTER_DELAY_FRAMES * stretch, phases_per_frame = PHASES / stretch;
    float left = 0, right = 0;
    for (int32_t tap = (int32_t)ceil(centre - reach); tap < centre + reach; tap++) {
        double place = fabs(tap - centre) * phases_per_frame;
        int32_t index = (int32_t)place;
        float weight = table[index] + (float)(place - index) * (table[index + 1] - table[index]);
        const float *frame = frame_of(past, whole + tap);
        left += weight * frame[0], right += weight * frame[1];
    }
    result[0] = left / (float)stretch, result[1] = right / (float)stretch;
}

/* Runs the chain up to the end of a piece of the device's frames, and returns how many of its own that took. */
static uint32_t run_chain(ag_converter *converter, uint32_t frames, bool hears, bool sounds) {
    const uint32_t chain_hz = converter->chain_rate_hz, device_hz = converter->device_rate_hz;
    uint32_t due = (uint32_t)((converter->owed + (uint64_t)frames * chain_hz) / device_hz);
    float input[PIECE_FRAMES][2], output[PIECE_FRAMES][2];
    for (uint32_t done = 0, count; done < due; done += count) {
        count = due - done < PIECE_FRAMES ? due - done : PIECE_FRAMES;
        for (uint32_t i = 0; hears && i < count; i++) {
            int64_t ticks = (int64_t)(done + i) * device_hz - (int64_t)converter->owed;
            read_between(converter->table, &converter->heard, ticks, device_hz, chain_hz, input[i]);
        }
        ag_chain_process(converter->chain, hears ? input[0] : NULL, 2, sounds ? output[0] : NULL, count);
        for (uint32_t i = 0; sounds && i < count; i++)
            memcpy(frame_of(&converter->made, (int32_t)(done + i)), output[i], sizeof output[i]);
    }
    return due;
}

void ag_converter_process(ag_converter *converter, const float *input, float *left, float *right, uint32_t frames) {
    const uint32_t chain_hz = converter->chain_rate_hz, device_hz = converter->device_rate_hz;
    const uint32_t longest =
        chain_hz > device_hz ? (uint32_t)((uint64_t)PIECE_FRAMES * device_hz / chain_hz) + 1 : PIECE_FRAMES;
    for (uint32_t done = 0, count; done < frames; done += count) {
        count = frames - done < longest ? frames - done : longest;
        for (uint32_t i = 0; input && i < count; i++) {
            float *frame = frame_of(&converter->heard, (int32_t)i);
            frame[0] = frame[1] = input[done + i];
        }
        uint32_t made = run_chain(converter, count, input != NULL, left != NULL);
        for (uint32_t i = 0; left && i < count; i++) {
            float frame[2];
            int64_t ticks = (int64_t)(converter->owed + (uint64_t)i * chain_hz);
            read_between(converter->table, &converter->made, ticks, chain_hz, device_hz, frame);
            left[done + i] = frame[0], right[done + i] = frame[1];
        }
        converter->heard.first += count, converter->made.first += made;
        converter->owed = (converter->owed + (uint64_t)count * chain_hz) % device_hz;
    }
}
