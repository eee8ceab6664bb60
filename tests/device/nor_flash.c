/* A NOR flash in RAM whose power can be cut within a write or an erase, and a store on it. */
#include <stdlib.h>
#include <string.h>
#include "neoedge_device.h"
#include "neoedge_store.h"

unsigned char cells[8 << 20];
int changes_left = -1; /* until the one that is torn. From then on it is dead */
int is_dead, broken_rules;

/* Each bit that it was changing ends either way. */
static int change(uint32_t address, const unsigned char *wanted, uint32_t count) {
    uint32_t k;
    if (is_dead) return -1;
    is_dead = changes_left-- == 0;
    for (k = 0; k < count; k++) {
        unsigned char changing = cells[address + k] ^ (wanted ? wanted[k] : 0xff);
        broken_rules += wanted && (wanted[k] & changing); /* a write only clears bits */
        cells[address + k] ^= is_dead ? changing & rand() : changing;
    }
    return -is_dead;
}

static int read_cells(uint32_t address, void *bytes, uint32_t count) {
    memcpy(bytes, cells + address, count);
    return -is_dead;
}

static int program(uint32_t address, const void *bytes, uint32_t count) { return change(address, bytes, count); }

static int erase(uint32_t address) { return change(address, 0, NEOEDGE_SECTOR_BYTES); }

neoedge_keeper *start_store(uint32_t size) {
    static neoedge_flash flash = {0, read_cells, program, erase};
    static neoedge_store store;
    flash.size = size;
    return neoedge_store_start(&store, &flash);
}

/* Returns how many it has put. With `until_dead` it stops as the power goes. */
int put_samples(neoedge_device *device, const float *samples, int count, int inputs, int until_dead) {
    int done;
    for (done = 0; done < count && !(until_dead && is_dead); done++) {
        neoedge_device_put(device, samples + done * inputs, 0);
        while (neoedge_device_poll(device)) {}
    }
    return done;
}
