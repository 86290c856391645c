#include "base/spec.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"

static void append_name(char *list, size_t size, const char *name) {
    size_t length = strlen(list);
    snprintf(list + length, size - length, "%s%s", length ? ", " : "", name);
}

static cga_status out_of_memory(cga_error *error) {
    return error_set(error, CGA_NO_MEMORY, "out of memory");
}

static cga_status create_from(const cga_component *component, cga_spec **spec, cga_error *error) {
    size_t count = 0;
    while (component->parameters[count].name)
        count++;
    cga_spec *made = calloc(1, sizeof *made + count * sizeof(Setting));
    if (!made)
        return out_of_memory(error);
    made->component = component;
    for (size_t i = 0; i < count; i++) {
        const cga_parameter *parameter = &component->parameters[i];
        made->settings[i].number = parameter->initial;
        if (!parameter->part)
            continue;
        cga_status status =
            cga_spec_create(parameter->choices, parameter->part, &made->settings[i].part, error);
        if (status) {
            cga_spec_destroy(made);
            return status;
        }
    }
    *spec = made;
    return CGA_OK;
}

cga_status cga_spec_create(const char *family, const char *name, cga_spec **spec,
                           cga_error *error) {
    const cga_component *component;
    *spec = NULL;
    for (size_t i = 0; (component = cga_component_at(i)); i++)
        if (!strcmp(component->name, name) && !strcmp(component->family, family))
            return create_from(component, spec, error);
    char known[300] = "";
    for (size_t i = 0; (component = cga_component_at(i)); i++)
        if (!strcmp(component->family, family))
            append_name(known, sizeof known, component->name);
    return error_set(error, CGA_INVALID, "there is no %.20s '%.60s'; choose from %s", family, name,
                     known);
}

void cga_spec_destroy(cga_spec *spec) {
    while (spec) {
        cga_spec *next = spec->next;
        for (size_t i = 0; spec->component->parameters[i].name; i++) {
            free(spec->settings[i].array);
            cga_spec_destroy(spec->settings[i].part);
        }
        free(spec);
        spec = next;
    }
}

static const cga_parameter *parameter_named(const cga_spec *spec, const char *name) {
    for (const cga_parameter *parameter = spec->component->parameters; parameter->name; parameter++)
        if (!strcmp(parameter->name, name))
            return parameter;
    return NULL;
}

const Setting *spec_setting(const cga_spec *spec, const char *name) {
    static const Setting unset = {.number = NAN};
    const cga_parameter *parameter = parameter_named(spec, name);
    return parameter ? &spec->settings[parameter - spec->component->parameters] : &unset;
}

/* The parameter, if it is of one of the kinds in the bit mask. */
static const cga_parameter *settable(const cga_spec *spec, const char *name, unsigned kinds,
                                     const char *offered, cga_error *error) {
    const cga_component *component = spec->component;
    const cga_parameter *parameter = parameter_named(spec, name);
    if (parameter && (kinds >> parameter->kind & 1))
        return parameter;
    if (parameter) {
        error_set(error, CGA_INVALID, "%s of %s '%s' cannot be %s", name, component->family,
                  component->name, offered);
        return NULL;
    }
    char known[300] = "";
    for (parameter = component->parameters; parameter->name; parameter++)
        append_name(known, sizeof known, parameter->name);
    error_set(error, CGA_INVALID, "%s '%s' has no parameter '%.60s'; it has %s", component->family,
              component->name, name, *known ? known : "none");
    return NULL;
}

static Setting *give(cga_spec *spec, const cga_parameter *parameter) {
    Setting *setting = &spec->settings[parameter - spec->component->parameters];
    free(setting->array);
    *setting = (Setting){.given = true, .number = parameter->initial, .part = setting->part};
    return setting;
}

static bool in_range(const cga_spec *spec, const cga_parameter *parameter, double value,
                     cga_error *error) {
    bool whole = parameter->kind == CGA_INTEGER || parameter->kind == CGA_FLAG;
    if (value >= parameter->low && value <= parameter->high && (!whole || value == floor(value)))
        return true;
    error_set(error, CGA_INVALID, "%s of %s '%s' must be a %snumber from %.12g to %.12g; got %.12g",
              parameter->name, spec->component->family, spec->component->name,
              whole ? "whole " : "", parameter->low, parameter->high, value);
    return false;
}

cga_status cga_spec_set(cga_spec *spec, const char *name, double value, cga_error *error) {
    unsigned kinds = 1 << CGA_REAL | 1 << CGA_INTEGER | 1 << CGA_FLAG | 1 << CGA_ARRAY;
    const cga_parameter *parameter = settable(spec, name, kinds, "a number", error);
    if (!parameter || !in_range(spec, parameter, value, error))
        return CGA_INVALID;
    give(spec, parameter)->number = value;
    return CGA_OK;
}

cga_status cga_spec_set_choice(cga_spec *spec, const char *name, const char *choice,
                               cga_error *error) {
    const cga_parameter *parameter = settable(spec, name, 1 << CGA_CHOICE, "a word", error);
    if (!parameter)
        return CGA_INVALID;
    const char *word = parameter->choices;
    for (int index = 0; *word; index++) {
        size_t length = strcspn(word, "|");
        if (strlen(choice) == length && !strncmp(word, choice, length)) {
            give(spec, parameter)->number = index;
            return CGA_OK;
        }
        word += length + (word[length] == '|');
    }
    return error_set(error, CGA_INVALID, "%s of %s '%s' must be one of %s; got '%.60s'", name,
                     spec->component->family, spec->component->name, parameter->choices, choice);
}

cga_status cga_spec_set_array(cga_spec *spec, const char *name, const double *values, size_t count,
                              cga_error *error) {
    unsigned kinds = 1 << CGA_ARRAY | 1 << CGA_SCHEDULE;
    const cga_parameter *parameter = settable(spec, name, kinds, "a list", error);
    if (!parameter)
        return CGA_INVALID;
    if (count == 0)
        return error_set(error, CGA_INVALID, "%s needs at least one number", name);
    for (size_t i = 0; i < count; i++)
        if (!in_range(spec, parameter, values[i], error))
            return CGA_INVALID;
    double *array = calloc(count, sizeof *array);
    if (!array)
        return out_of_memory(error);
    copy_reals(array, values, count);
    Setting *setting = give(spec, parameter);
    setting->array = array;
    setting->count = count;
    return CGA_OK;
}

cga_status cga_spec_set_function(cga_spec *spec, const char *name, cga_function function,
                                 void *data, cga_error *error) {
    unsigned kinds = 1 << CGA_FUNCTION | 1 << CGA_SCHEDULE;
    const cga_parameter *parameter = settable(spec, name, kinds, "a function", error);
    if (!parameter)
        return CGA_INVALID;
    Setting *setting = give(spec, parameter);
    setting->function = function;
    setting->data = data;
    return CGA_OK;
}

cga_status cga_spec_attach(cga_spec *spec, const char *name, cga_spec *part, cga_error *error) {
    unsigned kinds = 1 << CGA_PART | 1 << CGA_PARTS;
    const cga_parameter *parameter = settable(spec, name, kinds, "a method or operator", error);
    if (parameter && strcmp(parameter->choices, part->component->family)) {
        error_set(error, CGA_INVALID, "%s must be a %s; got the %s '%s'", name, parameter->choices,
                  part->component->family, part->component->name);
        parameter = NULL;
    }
    if (!parameter) {
        cga_spec_destroy(part);
        return CGA_INVALID;
    }
    bool append = parameter->kind == CGA_PARTS && spec_setting(spec, name)->given;
    cga_spec **place = &give(spec, parameter)->part;
    while (append && *place)
        place = &(*place)->next;
    cga_spec_destroy(*place);
    *place = part;
    return CGA_OK;
}

double spec_scheduled(const cga_spec *spec, const char *name, Run *run, double standard) {
    const Setting *setting = spec_setting(spec, name);
    if (setting->array)
        return setting->array[fewer(run->generation, setting->count - 1)];
    if (!setting->function || run_failed(run))
        return standard;
    cga_context context = run_context(run, &run->box, setting->data);
    double value = ((cga_schedule)setting->function)(&context);
    if (in_range(spec, parameter_named(spec, name), value, &run->error))
        return value;
    run->error.status = CGA_OPERATOR_FAILED;
    return standard;
}
