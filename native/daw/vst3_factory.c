/* What a VST3 host first finds in the library. */
#include <travesty/factory.h>

#include "vst3.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

enum { HAS_UNICODE = 0x10, MANY_INSTANCES = 0x7FFFFFFF };

static const struct v3_class_info_2 CLASS = {
    .class_id = V3_ID(0x41676F67, 0x69635069, 0x616E6F31, 0x8D2C5B17), /* Sessions know the plug-in by this. */
    .cardinality = MANY_INSTANCES,
    .category = "Audio Module Class",
    .name = "Agogic",
    .sub_categories = "Instrument|Piano",
    .vendor = "Agogic",
    .version = AG_VERSION,
    .sdk_version = "VST 3.7.4"};

static v3_result V3_API query(void *factory, const v3_tuid iid, void **found) {
    bool is_known = v3_tuid_match(iid, v3_funknown_iid) || v3_tuid_match(iid, v3_plugin_factory_iid) ||
                    v3_tuid_match(iid, v3_plugin_factory_2_iid);
    *found = is_known ? factory : NULL;
    return is_known ? V3_OK : V3_NO_INTERFACE;
}

/* It lasts as long as the library. */
static uint32_t V3_API count_references(void *factory) { return (void)factory, 1; }

static v3_result V3_API get_factory_info(void *factory, struct v3_factory_info *info) {
    *info = (struct v3_factory_info){.vendor = "Agogic", .flags = HAS_UNICODE};
    return (void)factory, V3_OK;
}

static int32_t V3_API count_classes(void *factory) { return (void)factory, 1; }

static v3_result V3_API get_class_info_2(void *factory, int32_t index, struct v3_class_info_2 *info) {
    *info = CLASS;
    return (void)factory, index ? V3_INVALID_ARG : V3_OK;
}

/* The older description is the beginning of the newer. */
static v3_result V3_API get_class_info(void *factory, int32_t index, struct v3_class_info *info) {
    memcpy(info, &CLASS, sizeof *info);
    return (void)factory, index ? V3_INVALID_ARG : V3_OK;
}

static v3_result V3_API create(void *factory, const v3_tuid class_id, const v3_tuid iid, void **instance) {
    (void)factory, *instance = NULL;
    if (!v3_tuid_match(class_id, CLASS.class_id)) return V3_NO_INTERFACE;
    ag_vst3 *fresh = ag_vst3_new();
    if (!fresh) return V3_NOMEM;
    v3_result result = ag_vst3_query(&fresh->component, iid, instance);
    ag_vst3_unref(&fresh->component);
    return result;
}

EXPORTED const void *V3_API GetPluginFactory(void) {
    static const struct v3_plugin_factory_2 functions = {.query_interface = query,
                                                         .ref = count_references,
                                                         .unref = count_references,
                                                         .get_factory_info = get_factory_info,
                                                         .num_classes = count_classes,
                                                         .get_class_info = get_class_info,
                                                         .create_instance = create,
                                                         .get_class_info_2 = get_class_info_2};
    static const void *const factory = &functions;
    return &factory;
}

/* Hosts insist on these, though there is nothing to set up. */
#if defined(_WIN32)
EXPORTED bool InitDll(void) { return true; }
EXPORTED bool ExitDll(void) { return true; }
#elif defined(__APPLE__)
EXPORTED bool bundleEntry(void *bundle) { return (void)bundle, true; }
EXPORTED bool bundleExit(void) { return true; }
#else
EXPORTED bool ModuleEntry(void *library) { return (void)library, true; }
EXPORTED bool ModuleExit(void) { return true; }
#endif
