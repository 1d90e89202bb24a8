#include "controls.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

/* A host that keeps values as shares of their range returns 440 Hz a hair off, which would be heard as drift beside
 * an earlier export. */
static const double STEPS_PER_UNIT = 1e4;
static const char *const SWITCH_TEXTS[] = {"Off", "On"};
static const ag_control_facts STATUS = {"Status", "", 0, AG_STATUSES - 1, AG_READY, true, AG_MENU, 0};

const ag_control_facts *ag_facts_of_control(uint32_t control) {
    return control < AG_CONTROLS ? &AG_CONTROL_FACTS[control] : control == AG_STATUS_CONTROL ? &STATUS : NULL;
}

float ag_tamed(const ag_control_facts *facts, double value) {
    if (isnan(value)) return facts->initial;
    value = fmin(facts->high, fmax(facts->low, value));
    return (float)(facts->is_integer ? round(value) : round(value * STEPS_PER_UNIT) / STEPS_PER_UNIT) + 0.0f;
}

static const char *const *texts_of(uint32_t control) {
    const ag_control_facts *facts = ag_facts_of_control(control);
    if (control == AG_STATUS_CONTROL) return AG_STATUS_TEXTS;
    return facts->is_integer && facts->low == 0 && facts->high == 1 ? SWITCH_TEXTS : NULL;
}

void ag_describe_value(uint32_t control, double value, char *text, size_t size) {
    const ag_control_facts *facts = ag_facts_of_control(control);
    int decimals = facts->is_integer ? 0 : facts->high - facts->low > 10 ? 2 : 3;
    value = ag_tamed(facts, value);
    if (texts_of(control)) ag_copy_text(text, size, texts_of(control)[(int)value]);
    else snprintf(text, size, "%.*f", decimals, fabs(value) < 0.5 * pow(10, -decimals) ? 0 : value);
}

bool ag_parse_value(uint32_t control, const char *text, float *value) {
    const ag_control_facts *facts = ag_facts_of_control(control);
    for (int i = 0; texts_of(control) && i <= facts->high; i++)
        if (!strcmp(text, texts_of(control)[i])) return *value = (float)i, true;
    char *end;
    *value = ag_tamed(facts, strtod(text, &end));
    return end != text;
}
