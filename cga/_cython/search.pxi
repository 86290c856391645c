# One search: ask and tell for Python, and the loop that stays in C.
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdlib cimport calloc, free
from libc.string cimport memchr, memset
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

cdef enum:
    LONGEST_STRIDE = 256


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef class Search:
    cdef c.cga_search *handle
    cdef const c.cga_report *report
    cdef c.cga_error error
    cdef Spec spec
    cdef Record record
    cdef size_t variables, width
    cdef size_t stride  # evaluations between two looks at the clock
    cdef readonly dict causes

    def __cinit__(self, Spec spec not None, const double[::1] lower, const double[::1] upper,
                  const double[::1] step, const double[:, ::1] starts, *, constraints, maximize,
                  seed, stream, max_evals, open_ended, stall, target, memory_limit, portable):
        cdef c.cga_problem problem
        memset(&problem, 0, sizeof(problem))
        problem.size = sizeof(problem)
        problem.variables = self.variables = len(lower)
        problem.lower, problem.upper, problem.step = &lower[0], &upper[0], &step[0]
        problem.starts, problem.start_count = &starts[0, 0], len(starts)
        problem.constraints = self.width = constraints
        problem.maximize, problem.open_ended, problem.portable = maximize, open_ended, portable
        problem.seed, problem.stream = seed, stream
        problem.max_evals, problem.stall, problem.memory_limit = max_evals, stall, memory_limit
        problem.has_target, problem.target = target is not None, target or 0
        self.spec, self.causes, self.stride = spec, {}, 1
        check(c.cga_create(&problem, spec.handle, &self.handle, &self.error), &self.error)
        self.report = c.cga_report_of(self.handle)
        self.record.generations.width = FIXED_COLUMNS + self.report.share_count
        self.record.points.width = self.variables
        self.record.failures.width = self.variables + 1
        cdef c.cga_observer observer = c.cga_observer(
            record_generation, record_failure, &self.record)
        c.cga_observe(self.handle, &observer)

    def __dealloc__(self):
        c.cga_destroy(self.handle)
        free(self.record.generations.data)
        free(self.record.points.data)
        free(self.record.failures.data)

    cdef int check(self, c.cga_status status) except -1:
        self.spec.raise_from_hooks()
        if self.record.out_of_memory:
            raise errors.TooLargeError("the history of the run does not fit in memory")
        return check(status, &self.error)

    @property
    def x(self):
        return vector(self.report.x, self.variables)

    @property
    def value(self):
        return self.report.value

    @property
    def violation(self):
        return self.report.violation

    @property
    def evaluations(self):
        return self.report.evaluations

    @property
    def failures(self):
        return self.report.failures

    @property
    def generations(self):
        return self.report.generations

    @property
    def progress(self):
        return self.report.progress

    @property
    def stop_reason(self):
        return <int>self.report.stop

    @property
    def share_names(self):
        return tuple([text(self.report.share_names[i]) for i in range(self.report.share_count)])

    def stop(self, int reason):
        c.cga_stop(self.handle, <c.cga_stop_reason>reason)

    def ask(self):
        """Returns the batch's points, the rows that await values, and row 0's evaluation number."""
        cdef c.cga_batch batch
        self.check(c.cga_ask(self.handle, &batch, &self.error))
        rows = [row for row in range(batch.count) if not batch.told[row]]
        return matrix(batch.points, batch.count, self.variables), rows, batch.first

    def tell(self, size_t first, const double[::1] values, const double[:, ::1] constraints):
        if len(constraints) != len(values) or <size_t>constraints.shape[1] != self.width:
            raise ValueError("the constraints have the wrong shape")
        self.check(c.cga_tell(self.handle, first, len(values), &values[0], &constraints[0, 0],
                              &self.error))

    def explain(self, evaluation, str cause):
        if room_for_failures(&self.record.failures):
            self.causes[evaluation] = cause

    def advance(self, Function function not None, double seconds, bint one_generation=False):
        """Evaluates for about that long, or to the end of the run or of a generation."""
        cdef c.cga_status status
        if function.work.width != self.width or function.work.variables != self.variables:
            raise ValueError("the function does not fit the search")
        with nogil:
            status = self.evaluate_until(function, now() + seconds, one_generation)
        if function.error is not None:
            error, function.error = function.error, None
            raise error
        self.check(status)

    cdef c.cga_status evaluate_until(self, Function function, double deadline,
                                     bint one_generation) noexcept nogil:
        cdef c.cga_batch batch
        cdef c.cga_status status
        cdef const unsigned char *told
        cdef size_t row = 0, count, done, room = 0, first = 0
        cdef size_t generation = self.report.generations
        cdef double before = now(), after
        cdef double *values = NULL
        cdef bint halt = False
        while not halt:
            status = c.cga_ask(self.handle, &batch, &self.error)
            if status or not batch.count:
                break
            if batch.first != first:
                row, first = 0, batch.first
            while batch.told[row]:
                row += 1
            count = batch.count - row
            if not function.vectorized:
                count = min(count, self.stride)
            if function.tape.count:
                count = min(count, function.tape.capacity - function.tape.count[0])
            told = <const unsigned char *>memchr(batch.told + row, 1, count)
            count = <size_t>(told - batch.told) - row if told else count
            if count > room:
                free(values)
                room = max(count, <size_t>LONGEST_STRIDE)
                values = <double *>calloc(room * (self.width + 1), sizeof(double))
                self.record.out_of_memory |= not values
            if not count or not values:
                break
            done = function.evaluate_rows(batch.points + row * self.variables, count, values,
                                          values + room)
            if function.has_news:
                with gil:
                    halt = self.take_news(function, batch.first + row)
            if done:
                status = c.cga_tell(self.handle, row, done, values, values + room, &self.error)
            after = now()
            if after - before < 5e-4:
                self.stride = min(2 * self.stride, <size_t>LONGEST_STRIDE)
            elif after - before > 5e-3:
                self.stride = 1
            before = after
            halt |= status or after >= deadline or self.record.out_of_memory
            halt |= one_generation and self.report.generations != generation
        free(values)
        return status

    cdef bint take_news(self, Function function, size_t first) noexcept:
        """Notes the causes of failures. Returns whether the caller must be told at once."""
        for row, cause in function.causes:
            self.explain(first + row, cause)
        function.causes, function.has_news = [], False
        return function.error is not None or function.tape.count != NULL

    def members(self):
        """The population's points and values."""
        cdef double value
        cdef cnp.ndarray x = vector(self.report.x, self.variables)
        points, values = [], []
        while c.cga_member(self.handle, len(values), <double *>cnp.PyArray_DATA(x), &value):
            points.append(x.copy())
            values.append(value)
        return points, values

    def recorded(self, marks=(0, 0, 0)):
        """The tables of generations, best points and failures, from these rows on."""
        return (rows_from(&self.record.generations, marks[0]),
                rows_from(&self.record.points, marks[1]),
                rows_from(&self.record.failures, marks[2]))

    def save(self):
        state = PyBytes_FromStringAndSize(NULL, c.cga_checkpoint_size(self.handle))
        c.cga_checkpoint_save(self.handle, <unsigned char *>PyBytes_AS_STRING(state))
        return state

    def restore(self, bytes state not None, tables=None, causes=None):
        """Moves on to a checkpoint, with the rows that were recorded on the way to it."""
        self.check(c.cga_checkpoint_restore(self.handle, state, len(state), &self.error))
        if tables is not None:
            for evaluation, cause in causes.items():
                self.explain(evaluation, cause)
            extend(&self.record, &self.record.generations, tables[0])
            extend(&self.record, &self.record.points, tables[1])
            extend(&self.record, &self.record.failures,
                   tables[2][:room_for_failures(&self.record.failures)])
