/* Runs a chain at its own sample rate on a device that has another, by resampling what goes in and what comes out.
 *
 * A server may change its rate at any moment. The chain then keeps its notes, its tuning and its clock, and whatever it
 * records keeps one rate. The filter is flat to 0.41 of the lower rate, and 90 dB down from half of it. */
#ifndef AG_CONVERTER_H
#define AG_CONVERTER_H

#include "chain.h"

/* What each direction is delayed by, at the lower of the two rates. */
enum { AG_CONVERTER_DELAY_FRAMES = 33 };

typedef struct ag_converter ag_converter;

/* The chain must outlive it. NULL when memory is short. [not the audio thread] */
ag_converter *ag_converter_new(ag_chain *chain, uint32_t chain_rate_hz);
void ag_converter_free(ag_converter *converter);

/* Starts again from silence. [audio thread] */
void ag_converter_set_device_rate(ag_converter *converter, uint32_t rate_hz);

/* `frames` are the device's, and the result does not depend on how they are divided. `input` is mono, or NULL.
 * Without `left` and `right` the chain only listens. [audio thread] */
void ag_converter_process(ag_converter *converter, const float *input, float *left, float *right, uint32_t frames);

#endif
