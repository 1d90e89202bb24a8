/* What a listening network says at each step, and what the player has said. Both tempo trackers work from these. */
#ifndef AG_HEARD_H
#define AG_HEARD_H

#include <stdbool.h>
#include <stdint.h>

/* A step is a row of chances. plugins/tempo/network_outputs.py explains them. */
enum { AG_HEARD_BEAT, AG_HEARD_DOWNBEAT, AG_HEARD_PULSE, AG_HEARD_COMPOUND, AG_HEARD_IN_EIGHTHS, AG_HEARD_PHASE };
enum { AG_PHASES = 24, AG_TEMPI = 74, AG_PLACES = 21 };
enum { AG_HEARD_TEMPO = AG_HEARD_PHASE + AG_PHASES, AG_HEARD_PLACE = AG_HEARD_TEMPO + AG_TEMPI };
/* Only the network for chords has the last. */
enum { AG_HEARD_RESTS = AG_HEARD_PLACE + AG_PLACES, AG_WIDEST_HEARD };
enum { AG_SLOWEST_BPM = 40, AG_FASTEST_BPM = 240, AG_FASTEST_EIGHTHS_BPM = 330 };
/* In place of a subdivision, for a bar such as 7/8. */
enum { AG_EIGHTHS = 1 };

typedef struct {
    float *rows;
    uint32_t count, width;
} ag_steps;

/* Both are 0 for none. */
typedef struct {
    int beats, subdivision;
} ag_metre;

typedef struct {
    double low_bpm, high_bpm, tapped_bpm; /* the last is 0 for none */
    ag_metre metre;
} ag_wishes;

/* The networks' tempi lie evenly in this number, from 0. */
double ag_tempo_row(double bpm);
double ag_row_bpm(double row);

/* Their places are each position, from 1, in bars of 2, 3, 4, 5 and 7 beats. -1 for a bar that is not among them. */
int ag_first_place(int beats);
int ag_place_beats(int place);
int ag_place_position(int place);

/* With the range cut to the part that is near the tapped tempo. */
ag_wishes ag_wishes_narrowed(ag_wishes wishes);
/* The player's tempi are of quarters. */
ag_wishes ag_wishes_for_eighths(ag_wishes wishes);
bool ag_wishes_allow_eighths(ag_wishes wishes);

/* 1 for each of the tempi that is in the narrowed range or next to it. */
void ag_wished_tempi(ag_wishes wishes, float allowed[AG_TEMPI]);

#endif
