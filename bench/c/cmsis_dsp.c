/* The ways in which CMSIS-DSP can do what our stages do, on blocks of 32 samples or one frame at a time.
 *
 * It reads `job`: the way's number, two sizes, the counts of the table and of the input, and then those two.
 * It writes `frames`, and `total`, which is the ticks. */
#include "arm_math.h"
#include "emulated.h"

enum { BLOCK = 32, MOST_SIZE = 256 };
typedef struct { int way, rows, columns, table_size, count; } Job;

static const Job *const job = (const Job *)JOB;
static float state[2 * MOST_SIZE], first[MOST_SIZE], second[MOST_SIZE];

/* Each takes the table and the input, and returns the end of what it wrote. */

static float *biquads_transposed(float *table, const float *x, float *out) {
    arm_biquad_cascade_df2T_instance_f32 filter;
    arm_biquad_cascade_df2T_init_f32(&filter, job->rows, table, state);
    for (int left = job->count; left > 0; left -= BLOCK, x += BLOCK, out += BLOCK)
        arm_biquad_cascade_df2T_f32(&filter, x, out, BLOCK);
    return out;
}

static float *biquads_direct(float *table, const float *x, float *out) {
    arm_biquad_casd_df1_inst_f32 filter;
    arm_biquad_cascade_df1_init_f32(&filter, job->rows, table, state);
    for (int left = job->count; left > 0; left -= BLOCK, x += BLOCK, out += BLOCK)
        arm_biquad_cascade_df1_f32(&filter, x, out, BLOCK);
    return out;
}

static float *decimator(float *table, const float *x, float *out) {
    arm_fir_decimate_instance_f32 filter;
    arm_fir_decimate_init_f32(&filter, job->table_size, 4, table, state, BLOCK);
    for (int left = job->count; left > 0; left -= BLOCK, x += BLOCK, out += BLOCK / 4)
        arm_fir_decimate_f32(&filter, x, out, BLOCK);
    return out;
}

/* Windows are read where they lie, so that keeping them costs nothing, as in our stages' count. */
static float *variance(float *table, const float *x, float *out) {
    for (int at = 0; at + job->rows <= job->count; at += job->columns) arm_var_f32(x + at, job->rows, out++);
    return out;
}

static float *power_spectra(float *taper, const float *x, float *out) {
    arm_rfft_fast_instance_f32 transform;
    float mean;
    arm_rfft_fast_init_256_f32(&transform);
    for (int at = 0; at + 256 <= job->count; at += 128, out += 127) {
        arm_mean_f32(x + at, 256, &mean);
        arm_offset_f32(x + at, -mean, first, 256);
        arm_mult_f32(first, taper, first, 256);
        arm_rfft_fast_f32(&transform, first, second, 0);
        arm_cmplx_mag_squared_f32(second + 2, out, 127);
    }
    return out;
}

/* The table is gamma, the weights, the vectors and their squared lengths. This way gives only the side, as 0 or 1. */
static float *svm(float *table, const float *x, float *out) {
    static const int32_t classes[] = {0, 1};
    arm_svm_rbf_instance_f32 machine;
    int32_t side;
    arm_svm_rbf_init_f32(&machine, job->rows, job->columns, 0, table + 1, table + 1 + job->rows, classes, table[0]);
    for (int at = 0; at < job->count; at += job->columns) {
        arm_svm_rbf_predict_f32(&machine, x + at, &side);
        *out++ = side;
    }
    return out;
}

/* ‖x − v‖² is ‖x‖² − 2·x·v + ‖v‖², which makes the most of the work one product with a matrix. */
static float *svm_by_matrix(float *table, const float *x, float *out) {
    arm_matrix_instance_f32 vectors = {job->rows, job->columns, table + 1 + job->rows};
    float length;
    for (int at = 0; at < job->count; at += job->columns) {
        arm_mat_vec_mult_f32(&vectors, x + at, first);
        arm_power_f32(x + at, job->columns, &length);
        for (int k = 0; k < job->rows; k++)
            first[k] = table[0] * (2 * first[k] - length - vectors.pData[job->rows * job->columns + k]);
        arm_vexp_f32(first, first, job->rows);
        arm_dot_prod_f32(first, table + 1, job->rows, out++);
    }
    return out;
}

/* The table is the biases, then the weights. */
static float *layer(float *table, const float *x, float *out) {
    arm_matrix_instance_f32 weights = {job->rows, job->columns, table + job->rows};
    for (int at = 0; at < job->count; at += job->columns, out += job->rows) {
        arm_mat_vec_mult_f32(&weights, x + at, out);
        arm_add_f32(out, table, out, job->rows);
    }
    return out;
}

/* In the order of `Way` in cmsis.py. */
static float *(*const ways[])(float *, const float *, float *) = {
    biquads_transposed, biquads_direct, decimator, variance, power_spectra, svm, svm_by_matrix, layer,
};

int main(void) {
    float *table = (float *)(job + 1), *end;
    uint32_t ticks;
    read_job();
    ticks = TIMER_VALUE;
    end = ways[job->way](table, table + job->table_size, WORK);
    ticks -= TIMER_VALUE;
    return write_words("total", &ticks, 1) | write_words("frames", WORK, end - WORK);
}
