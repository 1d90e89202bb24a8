#include "instrument.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../midi.h"
#include "../platform.h"
#include "../threading.h"
#include "state.h"

/* The audio thread may not signal anyone, so the loader polls. */
static const int64_t LOADER_POLL_NS = 20000000, RETRY_NS = 1000000000, RESTOCK_NS = 200000000;

struct ag_instrument {
    ag_stock stock;
    float initial[AG_CONTROLS];
    ag_thread *loader;

    /* Under the lock, which the audio thread never takes. */
    ag_lock lock;
    ag_choices *newest;
    int64_t restocked_ns;

    _Atomic float values[AG_CONTROLS];
    _Atomic(ag_choices *) offered;
    _Atomic uint32_t oldest_serial; /* of the choices that the audio thread may still use */
    _Atomic ag_status status;
    atomic_bool has_chosen_anew, has_new_values, must_restart, is_activated, is_closing;

    /* The audio thread's. */
    ag_player *player;
    double rate_hz;
    ag_choices *choices;
    ag_block block;
    uint32_t numbers[AG_MENUS];
    ag_status statuses[AG_MENUS];
};

static void run_loader(void *argument) {
    ag_instrument *self = argument;
    for (int64_t retried_ns = ag_now_ns(); !self->is_closing; ag_sleep_ns(LOADER_POLL_NS)) {
        bool retries = ag_now_ns() - retried_ns > RETRY_NS;
        if (retries) retried_ns = ag_now_ns();
        ag_lock_take(&self->lock);
        /* An export may be waiting for one that has just been replaced. */
        for (ag_choices *each = self->newest; each; each = each->older) {
            ag_choices_serve(each, retries);
            if (each->older && each->older->serial < self->oldest_serial)
                ag_choices_free(each->older), each->older = NULL;
        }
        ag_lock_release(&self->lock);
    }
}

ag_instrument *ag_instrument_new(ag_numbering numbering, ag_log log) {
    ag_instrument *self = ag_alloc(sizeof *self);
    if (!self) return NULL;
    self->lock = (ag_lock)AG_UNLOCKED;
    if (ag_stock_init(&self->stock, numbering))
        self->offered = self->newest = ag_choices_new(&self->stock, log, (ag_bytes){0}, self->initial);
    for (uint32_t control = 0; control < AG_CONTROLS; control++) self->values[control] = self->initial[control];
    if (self->newest) self->loader = ag_thread_start(run_loader, self);
    if (!self->loader) return ag_instrument_free(self), NULL;
    return self;
}

void ag_instrument_free(ag_instrument *self) {
    if (!self) return;
    self->is_closing = true;
    if (self->loader) ag_thread_join(self->loader);
    ag_player_free(self->player);
    ag_choices_free(self->newest);
    ag_stock_destroy(&self->stock);
    ag_free(self);
}

static float tamed(const ag_instrument *self, uint32_t control, double value) {
    ag_control_facts facts = AG_CONTROL_FACTS[control];
    if (ag_is_menu(control)) facts.high = (float)ag_highest_number(&self->stock, control);
    return ag_tamed(&facts, value);
}

bool ag_instrument_activate(ag_instrument *self, double rate_hz) {
    if (!ag_runs_at(rate_hz)) return false;
    if (rate_hz != self->rate_hz) {
        ag_player *player = ag_player_new(rate_hz, &self->stock);
        if (!player) return false;
        ag_player_free(self->player);
        self->player = player, self->rate_hz = rate_hz;
        ag_lock_take(&self->lock);
        self->is_activated = true;
        for (uint32_t menu = 0; menu < AG_MENUS; menu++)
            ag_choices_load(self->newest, menu, (uint32_t)self->values[menu]);
        ag_lock_release(&self->lock);
    }
    ag_instrument_restart(self);
    return true;
}

void ag_instrument_restart(ag_instrument *self) { self->must_restart = true; }

static bool keeps_unread_state(const ag_instrument *self, const ag_choices *choices) {
    return choices->state_status != AG_READY && !self->has_chosen_anew;
}

ag_bytes ag_instrument_save(ag_instrument *self) {
    float values[AG_CONTROLS];
    ag_lock_take(&self->lock);
    for (uint32_t control = 0; control < AG_CONTROLS; control++) values[control] = self->values[control];
    ag_bytes state = self->newest->unread_state;
    if (!keeps_unread_state(self, self->newest)) {
        ag_choices_load(self->newest, AG_STYLE, (uint32_t)values[AG_STYLE]);
        state = ag_state_write(values, self->newest->menus);
    } else if ((state.data = malloc(state.size))) {
        memcpy(state.data, self->newest->unread_state.data, state.size);
    }
    ag_lock_release(&self->lock);
    return state;
}

/* Loading first means that no note is played on the wrong piano. */
static void offer(ag_instrument *self, ag_choices *fresh, float *values) {
    for (uint32_t control = 0; control < AG_CONTROLS; control++)
        values[control] = tamed(self, control, values[control]);
    for (uint32_t menu = 0; self->is_activated && menu < AG_MENUS; menu++)
        ag_choices_load(fresh, menu, (uint32_t)values[menu]);
    for (uint32_t control = 0; control < AG_CONTROLS; control++) self->values[control] = values[control];
    fresh->serial = self->newest->serial + 1, fresh->older = self->newest;
    self->newest = fresh;
    self->has_chosen_anew = false;
    self->status = fresh->state_status;
    ag_choices *never_taken = atomic_exchange(&self->offered, fresh);
    if (!never_taken) return;
    fresh->older = never_taken->older, never_taken->older = NULL;
    ag_choices_free(never_taken);
}

bool ag_instrument_restore(ag_instrument *self, ag_bytes state) {
    if (!state.size) return false;
    float values[AG_CONTROLS];
    state.size = ag_state_length(state);
    ag_lock_take(&self->lock);
    ag_choices *fresh = ag_choices_new(&self->stock, self->newest->log, state, values);
    if (fresh) offer(self, fresh, values);
    ag_lock_release(&self->lock);
    return fresh;
}

/* What was installed since appears as soon as the host shows a menu again. */
static void restock(ag_instrument *self) {
    if (ag_now_ns() - self->restocked_ns < RESTOCK_NS) return;
    for (uint32_t menu = 0; menu < AG_MENUS; menu++) ag_menu_restock(&self->newest->menus[menu], menu, &self->stock);
    self->restocked_ns = ag_now_ns();
}

bool ag_instrument_describe(ag_instrument *self, uint32_t control, double value, char *text, size_t size) {
    if (!ag_facts_of_control(control)) return false;
    if (!ag_is_menu(control)) return ag_describe_value(control, value, text, size), true;
    ag_lock_take(&self->lock);
    restock(self);
    ag_describe_item(ag_menu_find(&self->newest->menus[control], (uint32_t)tamed(self, control, value)), text, size);
    ag_lock_release(&self->lock);
    return true;
}

bool ag_instrument_parse(ag_instrument *self, uint32_t control, const char *text, float *value) {
    if (!ag_is_menu(control)) return ag_facts_of_control(control) && ag_parse_value(control, text, value);
    bool is_found = false;
    ag_lock_take(&self->lock);
    restock(self);
    for (uint32_t number = 0; !is_found && number <= AG_CONTROL_FACTS[control].high; number++) {
        char label[2 * AG_NAME_BYTES];
        const ag_item *item = ag_menu_find(&self->newest->menus[control], number);
        ag_describe_item(item, label, sizeof label);
        is_found = !strcmp(text, label) || (item && !strcmp(text, item->name));
        *value = (float)number;
    }
    ag_lock_release(&self->lock);
    return is_found;
}

float ag_instrument_value(const ag_instrument *self, uint32_t control) {
    return control < AG_CONTROLS ? self->values[control] : (float)self->status;
}

float ag_instrument_initial(const ag_instrument *self, uint32_t control) {
    return control < AG_CONTROLS ? self->initial[control] : AG_READY;
}

void ag_instrument_keep(ag_instrument *self, uint32_t control, double value, ag_source source) {
    if (control >= AG_CONTROLS) return;
    float kept = tamed(self, control, value), before = atomic_exchange(&self->values[control], kept);
    if (ag_is_menu(control) && kept != before && source != AG_RECALLED) self->has_chosen_anew = true;
    if (source != AG_SHOWN) self->has_new_values = true;
}

/* While one loads, the one before it goes on playing. */
static void settle_piano(ag_instrument *self) {
    ag_choices *choices = self->choices;
    ag_item *item = ag_menu_find(&choices->menus[AG_PIANO], self->numbers[AG_PIANO]);
    ag_status status = keeps_unread_state(self, choices) ? choices->state_status
                       : item                            ? ag_item_ask(item, self->block.is_export)
                                                         : AG_PIANO_MISSING;
    if (status != AG_READY && status != AG_LOADING) {
        ag_status fallback = ag_item_ask(item = &choices->fallback, self->block.is_export);
        if (fallback != AG_READY) status = fallback == AG_LOADING ? AG_LOADING : AG_NO_PIANO;
    }
    if (status != AG_LOADING) ag_player_choose_piano(self->player, status == AG_NO_PIANO ? NULL : item->piano);
    self->statuses[AG_PIANO] = status;
}

static ag_item *chosen_style(ag_instrument *self) {
    return ag_menu_find(&self->choices->menus[AG_STYLE], self->numbers[AG_STYLE]);
}

static void settle_style(ag_instrument *self) {
    ag_item *item = chosen_style(self);
    ag_status status = item ? ag_item_ask(item, self->block.is_export) : AG_STYLE_MISSING;
    if (status != AG_LOADING) ag_player_choose_style(self->player, status == AG_READY ? &item->style : NULL);
    self->statuses[AG_STYLE] = status;
}

static void apply(ag_instrument *self, uint32_t control, float value) {
    if (ag_is_menu(control)) self->numbers[control] = (uint32_t)value;
    else ag_player_set(self->player, control, value);
}

void ag_instrument_begin(ag_instrument *self, const ag_block *block) {
    bool must_restart = atomic_exchange(&self->must_restart, false);
    ag_choices *fresh = atomic_exchange(&self->offered, NULL);
    self->block = *block;
    ag_player_begin(self->player, block, must_restart);
    if (fresh) {
        self->choices = fresh;
        ag_player_choose_piano(self->player, NULL), ag_player_choose_style(self->player, NULL);
    }
    if (atomic_exchange(&self->has_new_values, false) || fresh || must_restart)
        for (uint32_t control = 0; control < AG_CONTROLS; control++) apply(self, control, self->values[control]);
    settle_piano(self), settle_style(self);
}

void ag_instrument_follow(ag_instrument *self, uint32_t offset, ag_transport transport) {
    ag_player_render_until(self->player, offset);
    ag_player_follow(self->player, transport);
}

void ag_instrument_set(ag_instrument *self, uint32_t offset, uint32_t control, double value) {
    if (control >= AG_CONTROLS) return;
    ag_player_render_until(self->player, offset);
    ag_instrument_keep(self, control, value, AG_SHOWN);
    apply(self, control, tamed(self, control, value));
    if (ag_is_menu(control)) settle_piano(self), settle_style(self);
}

void ag_instrument_play(ag_instrument *self, uint32_t offset, const uint8_t *message, size_t bytes) {
    ag_player_render_until(self->player, offset);
    ag_player_play(self->player, message, bytes);
    ag_item *style = bytes && (message[0] & 0xF0) == AG_NOTE_ON ? chosen_style(self) : NULL;
    if (style && ag_player_is_on_timeline(self->player)) style->is_played = true;
}

ag_status ag_instrument_end(ag_instrument *self) {
    ag_player_render_until(self->player, self->block.frames);
    if (self->block.frames && !ag_player_has_voices(self->player)) self->oldest_serial = self->choices->serial;
    return self->status = self->statuses[self->statuses[AG_PIANO] == AG_READY ? AG_STYLE : AG_PIANO];
}
