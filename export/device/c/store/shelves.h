/* Numbered files in littlefs. After a failure nothing is written until it has been mounted again. */
#ifndef NEOEDGE_SHELVES_H
#define NEOEDGE_SHELVES_H
#include "lfs.h"
#include "neoedge_keeper.h"

enum { NEOEDGE_SECTOR_BYTES = 4096 };

/* Each function returns once the flash has finished: 0, or -1 if it failed. */
typedef struct {
    uint32_t size; /* bytes */
    int (*read)(uint32_t address, void *bytes, uint32_t count);
    int (*program)(uint32_t address, const void *bytes, uint32_t count); /* at most 256, from a multiple of 16 */
    int (*erase)(uint32_t address);                                      /* a sector */
} neoedge_flash;

enum { RECENT_SHELF = NEOEDGE_NOTES + 1, CACHE_BYTES = 256, LOOKAHEAD_BYTES = 256, MOST_NUMBER_BYTES = 5 };

typedef struct {
    lfs_file_t file;
    struct lfs_file_config config;
    uint32_t cache[CACHE_BYTES / 4];
} ShelfFile;

typedef struct {
    lfs_t lfs;
    struct lfs_config config;
    uint32_t read_cache[CACHE_BYTES / 4], program_cache[CACHE_BYTES / 4], lookahead[LOOKAHEAD_BYTES / 4];
    uint32_t first[2], next[2]; /* of the log and of the EEG. All numbers between are there */
    int has_failed;
} Shelves;

void ne_shelves_mount(Shelves *shelves, const neoedge_flash *flash); /* it forgets files that are open */
void ne_shelves_create(Shelves *shelves, ShelfFile *file, int shelf, uint32_t number);
void ne_shelves_write(Shelves *shelves, ShelfFile *file, const void *bytes, uint32_t count);
void ne_shelves_sync(Shelves *shelves, ShelfFile *file);
void ne_shelves_close(Shelves *shelves, ShelfFile *file);
void ne_shelves_keep_recent(Shelves *shelves, uint32_t number); /* as the next of the EEG */
void ne_shelves_remove_oldest(Shelves *shelves, int shelf);
int ne_shelves_free_sectors(Shelves *shelves); /* it reads a little of every sector in use */
int ne_shelves_read(Shelves *shelves, int shelf, uint32_t number, int offset, void *bytes, int count); /* its size */

/* A number has seven bits in each byte, the lowest first. */
int ne_put_number(uint8_t *bytes, uint32_t number); /* returns how many bytes */
uint32_t ne_unsigned(int32_t difference); /* 0, -1, 1, -2 become 0, 1, 2, 3 */
void ne_shelves_write_numbers(Shelves *shelves, ShelfFile *file, const uint32_t *numbers, int count);
#endif
