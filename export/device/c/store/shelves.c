#include "shelves.h"
#include <string.h>

enum { PATH_BYTES = 16, NAME_DIGITS = 8, ERASES_BEFORE_MOVING = 500 };
static const char *const FOLDERS[] = {"log", "eeg", "notes", "recent"};
static const char DIGITS[] = "0123456789abcdef";

static const neoedge_flash *flash_of(const struct lfs_config *config) { return (const neoedge_flash *)config->context; }

static int read_flash(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset, void *bytes, lfs_size_t count) {
    return flash_of(config)->read(block * NEOEDGE_SECTOR_BYTES + offset, bytes, count) ? LFS_ERR_IO : 0;
}

static int program_flash(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset, const void *bytes,
                         lfs_size_t count) {
    return flash_of(config)->program(block * NEOEDGE_SECTOR_BYTES + offset, bytes, count) ? LFS_ERR_IO : 0;
}

static int erase_flash(const struct lfs_config *config, lfs_block_t block) {
    return flash_of(config)->erase(block * NEOEDGE_SECTOR_BYTES) ? LFS_ERR_IO : 0;
}

static int sync_flash(const struct lfs_config *config) {
    (void)config;
    return 0;
}

static const char *path_of(char *path, int shelf, uint32_t number) {
    size_t length = strlen(FOLDERS[shelf]);
    int k;
    memcpy(path, FOLDERS[shelf], length);
    path[length++] = '/';
    for (k = NAME_DIGITS - 1; k >= 0; k--) path[length++] = DIGITS[number >> 4 * k & 15];
    path[length] = 0;
    return path;
}

static void check(Shelves *shelves, int result) { shelves->has_failed |= result < 0; }

static void find_numbers(Shelves *shelves, int shelf) {
    lfs_dir_t folder;
    struct lfs_info info;
    uint32_t first = UINT32_MAX, next = 0;
    int result = lfs_dir_open(&shelves->lfs, &folder, FOLDERS[shelf]);
    check(shelves, result);
    if (result < 0) return;
    while ((result = lfs_dir_read(&shelves->lfs, &folder, &info)) > 0) {
        uint32_t number = 0;
        int k;
        if (strspn(info.name, DIGITS) != NAME_DIGITS) continue;
        for (k = 0; k < NAME_DIGITS; k++) number = number << 4 | (uint32_t)(strchr(DIGITS, info.name[k]) - DIGITS);
        if (number < first) first = number;
        if (number >= next) next = number + 1;
    }
    lfs_dir_close(&shelves->lfs, &folder);
    check(shelves, result);
    shelves->first[shelf] = next ? first : 0;
    shelves->next[shelf] = next;
}

void ne_shelves_mount(Shelves *shelves, const neoedge_flash *flash) {
    struct lfs_config *config = &shelves->config;
    int result, shelf;
    memset(shelves, 0, sizeof *shelves);
    config->context = (void *)flash;
    config->read = read_flash;
    config->prog = program_flash;
    config->erase = erase_flash;
    config->sync = sync_flash;
    config->read_size = config->prog_size = 16;
    config->block_size = NEOEDGE_SECTOR_BYTES;
    config->block_count = flash->size / NEOEDGE_SECTOR_BYTES;
    config->block_cycles = ERASES_BEFORE_MOVING;
    config->cache_size = CACHE_BYTES;
    config->lookahead_size = LOOKAHEAD_BYTES;
    config->read_buffer = shelves->read_cache;
    config->prog_buffer = shelves->program_cache;
    config->lookahead_buffer = shelves->lookahead;
    result = lfs_mount(&shelves->lfs, config);
    if (result == LFS_ERR_CORRUPT && lfs_format(&shelves->lfs, config) == 0) result = lfs_mount(&shelves->lfs, config);
    check(shelves, result);
    for (shelf = 0; shelf <= RECENT_SHELF && !shelves->has_failed; shelf++) {
        result = lfs_mkdir(&shelves->lfs, FOLDERS[shelf]);
        check(shelves, result == LFS_ERR_EXIST ? 0 : result);
        if (shelf < NEOEDGE_NOTES) find_numbers(shelves, shelf);
    }
}

static int open_file(Shelves *shelves, ShelfFile *file, int shelf, uint32_t number, int flags) {
    char path[PATH_BYTES];
    memset(&file->config, 0, sizeof file->config);
    file->config.buffer = file->cache;
    return lfs_file_opencfg(&shelves->lfs, &file->file, path_of(path, shelf, number), flags, &file->config);
}

void ne_shelves_create(Shelves *shelves, ShelfFile *file, int shelf, uint32_t number) {
    if (!shelves->has_failed)
        check(shelves, open_file(shelves, file, shelf, number, LFS_O_WRONLY | LFS_O_CREAT | LFS_O_TRUNC));
}

void ne_shelves_write(Shelves *shelves, ShelfFile *file, const void *bytes, uint32_t count) {
    if (!shelves->has_failed) check(shelves, lfs_file_write(&shelves->lfs, &file->file, bytes, count));
}

void ne_shelves_sync(Shelves *shelves, ShelfFile *file) {
    if (!shelves->has_failed) check(shelves, lfs_file_sync(&shelves->lfs, &file->file));
}

void ne_shelves_close(Shelves *shelves, ShelfFile *file) {
    if (!shelves->has_failed) check(shelves, lfs_file_close(&shelves->lfs, &file->file));
}

void ne_shelves_keep_recent(Shelves *shelves, uint32_t number) {
    char from[PATH_BYTES], to[PATH_BYTES];
    if (shelves->has_failed) return;
    path_of(to, NEOEDGE_EEG, shelves->next[NEOEDGE_EEG]++);
    check(shelves, lfs_rename(&shelves->lfs, path_of(from, RECENT_SHELF, number), to));
}

void ne_shelves_remove_oldest(Shelves *shelves, int shelf) {
    char path[PATH_BYTES];
    int result;
    if (shelves->has_failed) return;
    result = lfs_remove(&shelves->lfs, path_of(path, shelf, shelves->first[shelf]++));
    check(shelves, result == LFS_ERR_NOENT ? 0 : result);
}

int ne_shelves_free_sectors(Shelves *shelves) {
    int used = shelves->has_failed ? 0 : lfs_fs_size(&shelves->lfs);
    check(shelves, used);
    return (int)shelves->config.block_count - used;
}

/* It is opened each time, since littlefs may reuse the sectors of a file that is written while it is open. */
int ne_shelves_read(Shelves *shelves, int shelf, uint32_t number, int offset, void *bytes, int count) {
    ShelfFile reading;
    int result = shelves->has_failed ? LFS_ERR_IO : open_file(shelves, &reading, shelf, number, LFS_O_RDONLY);
    if (result < 0) return result;
    result = lfs_file_seek(&shelves->lfs, &reading.file, offset, LFS_SEEK_SET);
    if (result >= 0) result = lfs_file_read(&shelves->lfs, &reading.file, bytes, (lfs_size_t)count);
    if (result >= 0) result = lfs_file_size(&shelves->lfs, &reading.file);
    lfs_file_close(&shelves->lfs, &reading.file);
    return result;
}

int ne_put_number(uint8_t *bytes, uint32_t number) {
    int count = 0;
    for (; number >= 0x80; number >>= 7) bytes[count++] = (uint8_t)(number | 0x80);
    bytes[count++] = (uint8_t)number;
    return count;
}

uint32_t ne_unsigned(int32_t difference) { return (uint32_t)difference << 1 ^ (difference < 0 ? UINT32_MAX : 0); }

void ne_shelves_write_numbers(Shelves *shelves, ShelfFile *file, const uint32_t *numbers, int count) {
    uint8_t bytes[MOST_NUMBER_BYTES];
    while (count-- > 0) ne_shelves_write(shelves, file, bytes, (uint32_t)ne_put_number(bytes, *numbers++));
}
