# Dominance and hypervolume, for rows of objectives that are all minimised.

MAX_OBJECTIVES = c.CGA_MAX_OBJECTIVES


def nondominated(const double[:, ::1] values not None):
    """Whether no other row dominates each."""
    cdef c.cga_error error
    cdef cnp.ndarray flags = np.zeros(len(values), bool)
    check(c.cga_nondominated(&values[0, 0], len(values), values.shape[1],
                             <c.cga_flag *>cnp.PyArray_DATA(flags), &error), &error)
    return flags


def hypervolume(const double[:, ::1] values not None, const double[::1] reference not None,
                double most_work):
    """NaN if it would take more than that many comparisons."""
    cdef c.cga_error error
    cdef double volume
    if len(reference) != values.shape[1]:
        raise ValueError("the reference point has the wrong size")
    check(c.cga_hypervolume(&values[0, 0], len(values), len(reference), &reference[0], most_work,
                            &volume, &error), &error)
    return volume
