#include "kernels/kernels.h"

const ag_kernels *ag_kernels_for(ag_isa isa) {
    if (isa == AG_ISA_REFERENCE) return &ag_reference_kernels;
#if defined(AG_X86)
    if (isa == AG_ISA_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return &ag_avx2_kernels;
    if (isa == AG_ISA_AVX512 && __builtin_cpu_supports("avx512bw")) return &ag_avx512_kernels;
#elif defined(AG_ARM)
    if (isa == AG_ISA_NEON) return &ag_neon_kernels;
#endif
    return NULL;
}

bool ag_isa_available(ag_isa isa) { return ag_kernels_for(isa) != NULL; }

ag_isa ag_isa_fastest(void) {
    ag_isa isa = AG_ISA_COUNT - 1;
    while (!ag_isa_available(isa)) isa--;
    return isa;
}

const char *ag_isa_name(ag_isa isa) {
    static const char *const names[AG_ISA_COUNT] = {"reference", "neon", "avx2", "avx512"};
    return (unsigned)isa < AG_ISA_COUNT ? names[isa] : "unknown";
}
