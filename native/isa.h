/* The instruction sets that kernels are written for. Each object takes one when it is created. */
#ifndef AG_ISA_H
#define AG_ISA_H

#include <stdbool.h>

/* Later entries are faster. */
typedef enum { AG_ISA_REFERENCE, AG_ISA_NEON, AG_ISA_AVX2, AG_ISA_AVX512, AG_ISA_COUNT } ag_isa;

/* Whether this build has the kernels and this processor can run them. [any thread] */
bool ag_isa_available(ag_isa isa);
ag_isa ag_isa_fastest(void);
const char *ag_isa_name(ag_isa isa);

#endif
