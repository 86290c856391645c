#include "fronts/fronts.h"

const MethodKind *front_kind_of(const cga_spec *spec) {
    const char *name = spec->component->name;
    if (!strcmp(name, "auto"))
        return &front_auto_kind;
    bool is_fit = !strcmp(name, "nsga2") || !strcmp(name, "random");
    return is_fit ? spec->component->implementation : NULL;
}

bool front_can_use(const Run *run, size_t entry) {
    const Archive *archive = &run->archive;
    if (entry >= archive->count || score_failed(archive_score(run, entry)))
        return false;
    return entry >= archive->known || space_offers(run, archive_record(archive, entry) + CGA_POINT);
}
