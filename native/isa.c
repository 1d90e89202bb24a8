#include "kernels/kernels.h"

#if defined(AG_X86)
#include <cpuid.h>

/* The registers that the system must save when it switches threads, as bits of XCR0. */
enum { AVX_REGISTERS = 0x06, AVX512_REGISTERS = 0xe6 };

static bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

/* Asks the processor itself, because under Zig __builtin_cpu_supports always says no. */
static bool can_run(unsigned features, unsigned registers) {
    unsigned eax, ebx, ecx, edx;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !has_all(ecx, bit_OSXSAVE | bit_AVX | bit_FMA)) return false;
    if (!__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) || !has_all(ebx, features)) return false;
    __asm__ volatile("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));
    return has_all(eax, registers);
}
#endif

const ag_kernels *ag_kernels_for(ag_isa isa) {
    if (isa == AG_ISA_REFERENCE) return &ag_reference_kernels;
#if defined(AG_X86)
    if (isa == AG_ISA_AVX2 && can_run(bit_AVX2, AVX_REGISTERS)) return &ag_avx2_kernels;
    if (isa == AG_ISA_AVX512 && can_run(bit_AVX2 | bit_AVX512F | bit_AVX512BW, AVX512_REGISTERS))
        return &ag_avx512_kernels;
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
