/* A node that plays a corpus of units like a piano, adding to the audio that reaches it. */
#ifndef AG_SAMPLER_H
#define AG_SAMPLER_H

#include "isa.h"
#include "node.h"
#include "pager.h"
#include "units.h"

enum {
    AG_SAMPLER_VOICES,
    AG_SAMPLER_VOLUME_DB,
    AG_SAMPLER_VELOCITY_CURVE, /* -1 (heavy) to 1 (light) */
    AG_SAMPLER_TUNING_HZ,      /* of the A above middle C */
    AG_SAMPLER_TRANSPOSE,      /* in semitones, for notes struck from now on */
    AG_SAMPLER_RESONANCE       /* 0 (off) to 1 */
};
enum { AG_MAX_VOICES = 1024 };

typedef struct ag_sampler ag_sampler;

/* `key_loudness` is the RMS that each key's attack should have at velocity 127, with full scale as 1.
 * Both arrays are copied, but the samples must outlive the sampler.
 * NULL when memory is short or the instruction set is not available. */
ag_sampler *ag_sampler_new(const ag_unit *units, uint32_t unit_count, const float key_loudness[AG_KEYS], double rate_hz,
                           ag_isa isa);
void ag_sampler_free(ag_sampler *sampler);
ag_node ag_sampler_node(ag_sampler *sampler);

/* Makes voices ask `pager` for their samples ahead of time. With NULL they just read them. [chain stopped] */
void ag_sampler_use_pager(ag_sampler *sampler, ag_pager *pager);

/* Voices that sounded in the last slice. [any thread] */
uint32_t ag_sampler_voices(const ag_sampler *sampler);

#endif
