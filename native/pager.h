/* Keeps the audio thread from waiting for the disk when the samples are a mapped file.
 *
 * The start of every unit stays in memory. A voice asks for what follows well before it gets there, and a
 * reader thread touches those pages, so the faults are the reader's. Both are locked where the system allows that.
 * What has not been asked for in a while is handed back to the page cache, so a long concert does not grow the
 * process to the size of the corpus. */
#ifndef AG_PAGER_H
#define AG_PAGER_H

#include <stddef.h>

#include "units.h"

typedef struct ag_pager ag_pager;

/* `mapping` is a whole file, mapped read-only. It must outlive the pager. NULL when memory is short. */
ag_pager *ag_pager_new(const void *mapping, size_t bytes);
void ag_pager_free(ag_pager *pager);

/* Reads in the attack and the peaks of each unit, and the code that plays them. Attacks that cannot
 * be locked are touched again every second. [before ag_pager_serve] */
void ag_pager_hold_attacks(ag_pager *pager, const ag_unit *units, uint32_t unit_count);

/* Asks for all of `unit` that a voice at `frame`, moving at `frames_per_s`, will soon need. `asked_frames` is 0
 * for a new voice, and after that what the last call returned. [any audio thread; wait-free] */
uint32_t ag_pager_ask(ag_pager *pager, const ag_unit *unit, uint32_t asked_frames, uint32_t frame, double frames_per_s);

/* Asks for a stretch that a voice may jump in, and for what soon follows it. [any audio thread; wait-free] */
void ag_pager_ask_loop(ag_pager *pager, const ag_unit *unit, uint32_t start, uint32_t end, double frames_per_s);

/* Answers requests until ag_pager_stop(). [the reader thread] */
void ag_pager_serve(ag_pager *pager);
/* Ends the present call of ag_pager_serve(), or the next. [any thread] */
void ag_pager_stop(ag_pager *pager);

#endif
