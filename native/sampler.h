/* A node that plays a corpus of units as its regions say, or else like a piano. It adds to the audio that reaches it.
 */
#ifndef AG_SAMPLER_H
#define AG_SAMPLER_H

#include "isa.h"
#include "node.h"
#include "pager.h"
#include "regions.h"

enum {
    AG_SAMPLER_VOICES,
    AG_SAMPLER_VOLUME_DB,
    AG_SAMPLER_VELOCITY_CURVE, /* -1 (heavy) to 1 (light) */
    AG_SAMPLER_TUNING_HZ,      /* of the A above middle C */
    AG_SAMPLER_TRANSPOSE,      /* in semitones, for notes struck from now on */
    AG_SAMPLER_RESONANCE       /* 0 (off) to 1 */
};
enum { AG_MAX_VOICES = 1024 };

/* All of it, and what it points to, must last for as long as a sampler may use it. */
typedef struct {
    const ag_unit *units;
    uint32_t unit_count;
    uint32_t serial;             /* higher in each corpus that a sampler is given */
    float key_loudness[AG_KEYS]; /* the RMS of each key's attack at velocity 127, with full scale as 1 */
    ag_pager *pager;             /* that voices ask for samples ahead of time, or NULL; set only while not in use */
    ag_regions regions;
    ag_nearby_units nearby;
} ag_corpus;

typedef struct ag_sampler ag_sampler;

/* NULL when memory is short or the instruction set is not available. */
ag_sampler *ag_sampler_new(const ag_corpus *corpus, double rate_hz, ag_isa isa);
void ag_sampler_free(ag_sampler *sampler);
ag_node ag_sampler_node(ag_sampler *sampler);

/* New notes come from this corpus, while those that sound ring on. [one thread at a time; wait-free] */
void ag_sampler_choose(ag_sampler *sampler, const ag_corpus *corpus);

/* A corpus with a lower serial than this will not be used again. [any thread] */
uint32_t ag_sampler_oldest_serial(const ag_sampler *sampler);

/* Voices that sounded in the last slice. [any thread] */
uint32_t ag_sampler_voices(const ag_sampler *sampler);

#endif
