#include <stdio.h>

#include "../isa.h"
#include "check.h"

int main(void) {
    printf("kernels:");
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++)
        if (ag_isa_available(isa)) printf(" %s", ag_isa_name(isa));
    printf("\n");
    ring_tests();
    chain_tests();
    kernel_tests();
    styler_tests();
    style_file_tests();
    sampler_tests();
    pager_tests();
    rhythm_tests();
    listening_tests();
    converter_tests();
    gap_tests();
    resting_tests();
    counting_tests();
    callback_tests();
    return sum_up("native");
}
