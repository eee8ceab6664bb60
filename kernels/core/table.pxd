# The table of stages. Images store these numbers, so a number never changes its meaning.
from core.beats cimport *
from core.classifiers cimport *
from core.cleaning cimport *
from core.entropy cimport *
from core.events cimport *
from core.extremes cimport *
from core.iir cimport *
from core.glr cimport *
from core.heart cimport *
from core.log_amplitude cimport *
from core.modulation cimport *
from core.montage cimport *
from core.nleo cimport *
from core.pool cimport *
from core.quality cimport *
from core.resample cimport *
from core.scaling cimport *
from core.sequences cimport *
from core.set22 cimport *
from core.set55 cimport *
from core.set8 cimport *
from core.spectrum cimport *
from core.stage cimport *
from core.variance cimport *

cdef struct Kind:
    Prepare prepare
    Run run


cdef inline Kind row(Prepare prepare, Run run) noexcept nogil:
    cdef Kind kind
    kind.prepare, kind.run = prepare, run
    return kind


cdef inline Kind kind_of(int number) noexcept nogil:
    if number == 1: return row(prepare_montage, run_montage)
    elif number == 2: return row(prepare_iir, run_iir)
    elif number == 3: return row(prepare_resample, run_resample)
    elif number == 4: return row(prepare_faults, run_faults)
    elif number == 5: return row(prepare_quality, run_quality)
    elif number == 6: return row(prepare_gate, run_gate)
    elif number == 7: return row(prepare_variance, run_variance)
    elif number == 8: return row(prepare_nleo, run_nleo)
    elif number == 9: return row(prepare_entropy, run_entropy)
    elif number == 10: return row(prepare_glr_sums, run_glr_sums)
    elif number == 11: return row(prepare_glr, run_glr)
    elif number == 12: return row(prepare_log_amplitude, run_log_amplitude)
    elif number == 13: return row(prepare_envelope, run_envelope)
    elif number == 14: return row(prepare_pool, run_pool)
    elif number == 15: return row(prepare_statistics, run_statistics)
    elif number == 16: return row(prepare_columns, run_columns)
    elif number == 17: return row(prepare_above_floor, run_above_floor)
    elif number == 18: return row(prepare_threshold, run_threshold)
    elif number == 19: return row(prepare_lasting, run_lasting)
    elif number == 20: return row(prepare_winner, run_winner)
    elif number == 21: return row(prepare_above_background, run_above_background)
    elif number == 22: return row(prepare_spectrum, run_spectrum)
    elif number == 23: return row(prepare_symmetry, run_symmetry)
    elif number == 24: return row(prepare_set8, run_set8)
    elif number == 25: return row(prepare_set22, run_set22)
    elif number == 26: return row(prepare_set55, run_set55)
    elif number == 27: return row(prepare_rescale, run_rescale)
    elif number == 28: return row(prepare_boxcox, run_boxcox)
    elif number == 29: return row(prepare_running_range, run_running_range)
    elif number == 30: return row(prepare_powers, run_powers)
    elif number == 31: return row(prepare_cleaner, run_cleaner)
    elif number == 32: return row(prepare_cancel, run_cancel)
    elif number == 33: return row(prepare_dense, run_dense)
    elif number == 34: return row(prepare_rbf, run_rbf)
    elif number == 35: return row(prepare_neighbours, run_neighbours)
    elif number == 36: return row(prepare_gaussians, run_gaussians)
    elif number == 37: return row(prepare_couple, run_couple)
    elif number == 38: return row(prepare_viterbi, run_viterbi)
    elif number == 39: return row(prepare_supervector, run_supervector)
    elif number == 40: return row(prepare_warp, run_warp)
    elif number == 41: return row(prepare_analytic, run_analytic)
    elif number == 42: return row(prepare_modulation, run_modulation)
    elif number == 43: return row(prepare_epoch, run_epoch)
    elif number == 44: return row(prepare_synchrony, run_synchrony)
    elif number == 45: return row(prepare_qrs, run_qrs)
    elif number == 46: return row(prepare_beats, run_beats)
    elif number == 47: return row(prepare_variability, run_variability)
    return row(NULL, NULL)
