# The tables, specs, and the way back into Python for a user's operator.
from libc.math cimport NAN

KINDS = ("real", "integer", "flag", "choice", "array", "schedule", "function", "part", "parts")


cdef str text(const char *letters):
    return letters.decode() if letters else ""


def components():
    """Every row of the core's tables, as plain tuples."""
    cdef const c.cga_component *row
    cdef const c.cga_parameter *p
    rows = []
    while True:
        row = c.cga_component_at(len(rows))
        if not row:
            return rows
        parameters = []
        p = row.parameters
        while p.name:
            parameters.append((text(p.name), KINDS[p.kind], p.initial, p.low, p.high,
                               text(p.help), text(p.choices), text(p.part)))
            p += 1
        rows.append((text(row.family), text(row.name), text(row.help), row.genes, parameters))


cdef class Hook:
    """A Python function that the core calls. What it raises waits here for the search."""
    cdef object function, error

    cdef object call(self, const c.cga_context *context, tuple arguments):
        try:
            return self.function(
                vector(context.lower, context.genes), vector(context.upper, context.genes),
                context.generation, context.progress, int(c.cga_uniform(context) * 2.0**52),
                *arguments)
        except BaseException as error:
            self.error = error
            return None


cdef int select_in_python(const c.cga_context *context, const double *values, size_t size,
                          size_t *parents, size_t count) noexcept with gil:
    chosen = (<Hook>context.data).call(context, (vector(values, size), count))
    if chosen is None:
        return 1
    memcpy(parents, cnp.PyArray_DATA(chosen), count * sizeof(size_t))
    return 0


cdef int cross_in_python(const c.cga_context *context, const double *better, const double *worse,
                         double *first, double *second) noexcept with gil:
    cdef size_t n = context.genes
    children = (<Hook>context.data).call(context, (vector(better, n), vector(worse, n)))
    if children is None:
        return 1
    memcpy(first, cnp.PyArray_DATA(children), n * sizeof(double))
    memcpy(second, <double *>cnp.PyArray_DATA(children) + n, n * sizeof(double))
    return 0


cdef int mutate_in_python(const c.cga_context *context, double *genes) noexcept with gil:
    child = (<Hook>context.data).call(context, (vector(genes, context.genes),))
    if child is None:
        return 1
    memcpy(genes, cnp.PyArray_DATA(child), context.genes * sizeof(double))
    return 0


cdef double schedule_in_python(const c.cga_context *context) noexcept with gil:
    cdef Hook hook = <Hook>context.data
    try:
        return hook.function(context.generation)
    except BaseException as error:
        hook.error = error
        return NAN


cdef class Spec:
    cdef c.cga_spec *handle
    cdef c.cga_error error
    cdef list hooks

    def __cinit__(self, str family, str name):
        self.hooks = []
        check(c.cga_spec_create(family.encode(), name.encode(), &self.handle, &self.error),
              &self.error)

    def __dealloc__(self):
        c.cga_spec_destroy(self.handle)

    @property
    def calls_python(self):
        return bool(self.hooks)

    def set_number(self, str name, double value):
        check(c.cga_spec_set(self.handle, name.encode(), value, &self.error), &self.error)

    def set_choice(self, str name, str choice):
        check(c.cga_spec_set_choice(self.handle, name.encode(), choice.encode(errors="replace"),
                                    &self.error), &self.error)

    def set_array(self, str name, const double[::1] values):
        check(c.cga_spec_set_array(self.handle, name.encode(), &values[0], len(values),
                                   &self.error), &self.error)

    def set_address(self, str name, size_t address):
        check(c.cga_spec_set_function(self.handle, name.encode(), <c.cga_function>address, NULL,
                                      &self.error), &self.error)

    def set_hook(self, str name, str role, function):
        """An operator's function must return a contiguous array of the right type and shape."""
        cdef Hook hook = Hook()
        cdef c.cga_function entry = <c.cga_function>schedule_in_python
        if role == "selection":
            entry = <c.cga_function>select_in_python
        elif role == "crossover":
            entry = <c.cga_function>cross_in_python
        elif role == "mutation":
            entry = <c.cga_function>mutate_in_python
        hook.function = function
        self.hooks.append(hook)
        check(c.cga_spec_set_function(self.handle, name.encode(), entry, <void *>hook,
                                      &self.error), &self.error)

    def attach(self, str name, Spec part not None):
        """Takes the part over; it cannot be used again."""
        cdef c.cga_spec *handle = part.handle
        part.handle = NULL
        self.hooks += part.hooks
        check(c.cga_spec_attach(self.handle, name.encode(), handle, &self.error), &self.error)

    def check(self):
        check(c.cga_spec_check(self.handle, &self.error), &self.error)

    cdef int raise_from_hooks(self) except -1:
        cdef Hook hook
        for hook in self.hooks:
            if hook.error is not None:
                error, hook.error = hook.error, None
                raise error
        return 0
