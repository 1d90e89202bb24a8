/* A network's own opinion of the tempo, steadied for the display. It serves where no line fits the beats. */
#ifndef AG_LIKELY_TEMPO_H
#define AG_LIKELY_TEMPO_H

#include "heard.h"

/* Tempi whose logarithms differ by less are taken for one. */
enum { AG_NEAR_TEMPO_PERCENT = 15 };

typedef struct {
    double fades_s;
    double loyalty; /* another tempo must be so many times as likely as the present one to take its place */
    double period_s;
    double allowed_share; /* how much of the opinion is for tempi that are allowed */
    double chances[AG_TEMPI];
} ag_likely_tempo;

void ag_likely_tempo_begin(ag_likely_tempo *tempo, double fades_s, double loyalty);
void ag_likely_tempo_update(ag_likely_tempo *tempo, const float chances[AG_TEMPI], const float allowed[AG_TEMPI],
                            double after_s);

#endif
