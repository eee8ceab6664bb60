/* ---- Looking outputs up in the image's directory ---- */

int neoedge_output_at(const neoedge *engine, int index, neoedge_output *output) {
    const ne_handle *handle = (const ne_handle *)engine;
    const struct ne_directory_Entry *entry;
    int error = ne_check_started(handle);
    if (error) return error;
    if (!handle->core.directory) return NEOEDGE_NO_DIRECTORY;
    if (index < 0 || index >= handle->core.directory->entry_count) return NEOEDGE_NO_SUCH_OUTPUT;
    entry = ne_directory_entries_of(handle->core.directory) + index;
    if (output) {
        output->name = ne_directory_names_of(handle->core.directory) + entry->name_offset;
        output->node = entry->node;
        output->width = handle->core.nodes[entry->node].width;
        output->period_s = entry->period_s;
        output->delay_s = entry->delay_s;
    }
    return entry->node;
}

static int ne_is_same_text(const char *a, const char *b) {
    while (*a && *a == *b) a++, b++;
    return *a == *b;
}

int neoedge_find_output(const neoedge *engine, const char *name, neoedge_output *output) {
    neoedge_output each;
    int index, node;
    if (!name) return NEOEDGE_BAD_ARGUMENT;
    for (index = 0; (node = neoedge_output_at(engine, index, &each)) >= 0; index++)
        if (ne_is_same_text(each.name, name)) return neoedge_output_at(engine, index, output);
    return node;
}
