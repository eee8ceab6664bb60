/* A store on NOR flash for a device's findings, alarms and trends, and for the EEG around its seizures.
 * It needs littlefs 2, built with -DLFS_NO_MALLOC. docs/formats.md describes its files.
 *
 *     static neoedge_store store;
 *     port.keeper = neoedge_store_start(&store, &flash);
 *
 * Samples wait in the ring while the flash works, so give that room for four erases. */
#ifndef NEOEDGE_STORE_H
#define NEOEDGE_STORE_H
#include "clips.h"
#include "log.h"
#include "neoedge_keeper.h"

/* The caller owns it, and must not move it. Its fields are its own. */
typedef struct {
    neoedge_keeper keeper;
    Shelves shelves;
    Log log;
    Clips clips;
    const uint32_t *image;
    uint32_t samples; /* of this run */
    uint32_t synced_at;
    uint8_t is_in_run;
    uint8_t is_urgent;
    uint8_t may_be_full;
} neoedge_store;

/* Flash that holds no littlefs is formatted. If it fails, now or later, the keeper says so and goes on trying. */
neoedge_keeper *neoedge_store_start(neoedge_store *store, const neoedge_flash *flash);
#endif
