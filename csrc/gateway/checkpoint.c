/* A checkpoint is a header, then every kept piece in the order of its declaration. Numbers are
 * little-endian and 64 bits wide. */
#include "base/error.h"
#include "gateway/search.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "checkpoints and the random stream assume a little-endian processor"
#endif

#define MAGIC 0x6b63616763u /* "cgack" */
#define VERSION 1u

typedef struct {
    uint64_t magic, version, identity, checksum;
} Header;

static size_t size_of(const Kept *kept) {
    return (kept->used ? *kept->used : kept->rows) * kept->width;
}

uint64_t checkpoint_checksum(const unsigned char *bytes, size_t size) {
    uint64_t sum = size;
    for (size_t at = 0; at < size; at += 8) {
        uint64_t word = 0;
        if (size - at >= 8)
            memcpy(&word, bytes + at, 8);
        else
            memcpy(&word, bytes + at, size - at);
        sum = ((sum << 29 | sum >> 35) ^ word) * 0x9e3779b97f4a7c15u;
    }
    return sum;
}

size_t cga_checkpoint_size(const cga_search *search) {
    size_t size = sizeof(Header);
    for (const Kept *kept = search->run.kept; kept; kept = kept->next)
        size += size_of(kept);
    return size;
}

void cga_checkpoint_save(const cga_search *search, unsigned char *bytes) {
    unsigned char *body = bytes + sizeof(Header);
    size_t size = 0;
    for (const Kept *kept = search->run.kept; kept; kept = kept->next) {
        memcpy(body + size, kept->address, size_of(kept));
        size += size_of(kept);
    }
    Header header = {MAGIC, VERSION, search->identity, checkpoint_checksum(body, size)};
    memcpy(bytes, &header, sizeof header);
}

static bool load_pieces(const Run *run, const unsigned char *body, size_t left) {
    for (const Kept *kept = run->kept; kept; kept = kept->next) {
        size_t size = size_of(kept);
        if (size > left)
            return false;
        memcpy(kept->address, body, size);
        body += size;
        left -= size;
        for (size_t i = 0; kept->limit && i < kept->rows; i++)
            if (((const size_t *)kept->address)[i] >= kept->limit)
                return false;
        if (kept->check && !kept->check(kept->address))
            return false;
    }
    return left == 0;
}

cga_status cga_checkpoint_restore(cga_search *search, const unsigned char *bytes, size_t size,
                                  cga_error *error) {
    Header header = {0};
    if (size >= sizeof header)
        memcpy(&header, bytes, sizeof header);
    if (header.magic == MAGIC && header.version > VERSION)
        return error_set(error, CGA_BAD_CHECKPOINT,
                         "the checkpoint comes from a newer cga; upgrade to resume it");
    if (header.magic != MAGIC ||
        header.checksum != checkpoint_checksum(bytes + sizeof header, size - sizeof header))
        return error_set(error, CGA_BAD_CHECKPOINT, "the checkpoint is damaged");
    if (header.identity != search->identity)
        return error_set(error, CGA_BAD_CHECKPOINT,
                         "the checkpoint belongs to another problem, method or seed");
    Run *run = &search->run;
    run->error.status = CGA_OK;
    if (!load_pieces(run, bytes + sizeof header, size - sizeof header)) {
        /* Half of it is loaded: the error sticks, and nothing may index by what was read. */
        for (const Kept *kept = run->kept; kept; kept = kept->next)
            if (kept->limit)
                memset(kept->address, 0, kept->rows * kept->width);
        error_set(&run->error, CGA_BAD_CHECKPOINT, "the checkpoint contradicts itself");
    }
    return error_pass(error, &run->error);
}
