/* A node that follows the peak level of what passes it: up at once, and down slowly enough to read. */
#ifndef AG_METER_H
#define AG_METER_H

#include "node.h"

typedef struct ag_meter ag_meter;

/* Samples of at least `clipping_level` count as clipped. NULL when memory is short. */
ag_meter *ag_meter_new(double rate_hz, float clipping_level);
void ag_meter_free(ag_meter *meter);
ag_node ag_meter_node(ag_meter *meter);

/* 1 is full scale. [any thread] */
float ag_meter_level(const ag_meter *meter);

/* Where the last slice that clipped ended, or 0 if none has. [any thread] */
int64_t ag_meter_clipped_frame(const ag_meter *meter);

#endif
