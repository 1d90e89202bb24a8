/* The VST3's parameters. */
#include <math.h>
#include <stdio.h>

#include "vst3.h"

enum { TEXT_SIZE = sizeof(v3_str_128) / sizeof(int16_t) };

static ag_instrument *instrument_of(void *face) { return ag_vst3_of(face)->instrument; }

/* VST3 gives each step an equal share of the range. */
double ag_vst3_plain(v3_param_id id, double share) {
    const ag_control_facts *facts = ag_facts_of_control(id);
    if (!facts) return share;
    double span = facts->high - facts->low;
    return ag_tamed(facts, facts->low + (facts->is_integer ? floor(share * (span + 1)) : share * span));
}

double ag_vst3_share(v3_param_id id, double plain) {
    const ag_control_facts *facts = ag_facts_of_control(id);
    return facts ? ((double)ag_tamed(facts, plain) - facts->low) / (facts->high - facts->low) : plain;
}

static double V3_API to_plain(void *face, v3_param_id id, double share) { return (void)face, ag_vst3_plain(id, share); }
static double V3_API to_share(void *face, v3_param_id id, double plain) { return (void)face, ag_vst3_share(id, plain); }
static int32_t V3_API count_parameters(void *face) { return (void)face, AG_VST3_PARAMETERS; }

/* Hosts that ignore the flag still hide a parameter whose title begins like this. */
static void describe_message(uint32_t place, struct v3_param_info *info) {
    char title[TEXT_SIZE];
    snprintf(title, sizeof title, "MIDI CC %u|%u", place / AG_VST3_NUMBERS, place % AG_VST3_NUMBERS);
    *info = (struct v3_param_info){.param_id = AG_VST3_FIRST_MESSAGE + place,
                                   .default_normalised_value = AG_VST3_NO_MESSAGE,
                                   .flags = V3_PARAM_IS_HIDDEN};
    ag_to_utf16(info->title, TEXT_SIZE, title);
}

static void describe_control(const ag_instrument *instrument, uint32_t control, struct v3_param_info *info) {
    const ag_control_facts *facts = ag_facts_of_control(control);
    *info = (struct v3_param_info){.param_id = control,
                                   .step_count = facts->is_integer ? (int32_t)(facts->high - facts->low) : 0,
                                   .default_normalised_value =
                                       ag_vst3_share(control, ag_instrument_initial(instrument, control)),
                                   .flags = control == AG_STATUS_CONTROL ? V3_PARAM_READ_ONLY : V3_PARAM_CAN_AUTOMATE};
    if (facts->owner == AG_MENU) info->flags |= V3_PARAM_IS_LIST;
    ag_to_utf16(info->title, TEXT_SIZE, facts->title);
    ag_to_utf16(info->short_title, TEXT_SIZE, facts->title);
    ag_to_utf16(info->units, TEXT_SIZE, facts->unit);
}

static v3_result V3_API get_parameter(void *face, int32_t index, struct v3_param_info *info) {
    if (index < 0 || index >= AG_VST3_PARAMETERS) return V3_INVALID_ARG;
    if (index <= AG_CONTROLS) describe_control(instrument_of(face), ag_control_at((uint32_t)index), info);
    else describe_message((uint32_t)index - AG_CONTROLS - 1, info);
    return V3_OK;
}

static v3_result V3_API describe(void *face, v3_param_id id, double share, v3_str_128 wide) {
    char text[2 * AG_NAME_BYTES] = "";
    bool is_known = ag_instrument_describe(instrument_of(face), id, ag_vst3_plain(id, share), text, sizeof text);
    ag_to_utf16(wide, TEXT_SIZE, text);
    return is_known || ag_vst3_is_message(id) ? V3_OK : V3_INVALID_ARG;
}

static v3_result V3_API parse(void *face, v3_param_id id, int16_t *wide, double *share) {
    char text[2 * AG_NAME_BYTES];
    float value;
    ag_from_utf16(text, sizeof text, wide);
    if (!ag_instrument_parse(instrument_of(face), id, text, &value)) return V3_FALSE;
    *share = ag_vst3_share(id, value);
    return V3_OK;
}

static double V3_API get_value(void *face, v3_param_id id) {
    return ag_facts_of_control(id) ? ag_vst3_share(id, ag_instrument_value(instrument_of(face), id))
                                   : AG_VST3_NO_MESSAGE;
}

static v3_result V3_API set_value(void *face, v3_param_id id, double share) {
    ag_instrument_keep(instrument_of(face), id, ag_vst3_plain(id, share), AG_SHOWN);
    return ag_facts_of_control(id) || ag_vst3_is_message(id) ? V3_OK : V3_INVALID_ARG;
}

/* The component has all of the state. */
static v3_result V3_API skip_state(void *face, struct v3_bstream **stream) { return (void)face, (void)stream, V3_OK; }

static v3_result V3_API set_handler(void *face, struct v3_component_handler **handler) {
    return (void)face, (void)handler, V3_OK;
}
static struct v3_plugin_view **V3_API create_no_view(void *face, const char *name) {
    return (void)face, (void)name, NULL;
}

const struct v3_edit_controller AG_VST3_CONTROLLER = {AG_VST3_UNKNOWN,
                                                      .initialize = ag_vst3_initialize,
                                                      .terminate = ag_vst3_terminate,
                                                      .set_component_state = skip_state,
                                                      .set_state = skip_state,
                                                      .get_state = skip_state,
                                                      .get_parameter_count = count_parameters,
                                                      .get_parameter_info = get_parameter,
                                                      .get_parameter_string_for_value = describe,
                                                      .get_parameter_value_for_string = parse,
                                                      .normalised_parameter_to_plain = to_plain,
                                                      .plain_parameter_to_normalised = to_share,
                                                      .get_parameter_normalised = get_value,
                                                      .set_parameter_normalised = set_value,
                                                      .set_component_handler = set_handler,
                                                      .create_view = create_no_view};

static v3_result V3_API assign(void *face, int32_t bus, int16_t channel, int16_t number, v3_param_id *id) {
    if (bus || channel < 0 || channel >= AG_CHANNELS || number < 0 || number >= AG_VST3_NUMBERS) return V3_FALSE;
    *id = (v3_param_id)(AG_VST3_FIRST_MESSAGE + channel * AG_VST3_NUMBERS + number);
    return (void)face, V3_OK;
}

const struct v3_midi_mapping AG_VST3_MAPPING = {AG_VST3_UNKNOWN, .get_midi_controller_assignment = assign};
