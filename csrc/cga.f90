! cga for Fortran programs: a module over cga.h, where each C function is documented.
!
! Call cga_minimize with a subroutine f(n, x, fx). Or keep the loop in your own program:
!
!     call cga_start(search, lower, upper, max_evals=500)
!     do while (cga_next(search, x))
!         call cga_answer(search, model(x))
!     end do
!     call cga_finish(search, x, fx)
!
! All reals are double precision. An error prints its cause and stops the program, unless `stat` is
! given: that is then not 0, and search%message holds the cause.
module cga
    use, intrinsic :: iso_c_binding
    use, intrinsic :: iso_fortran_env, only: error_unit
    implicit none
    private
    public :: cga_search, cga_minimize, cga_start, cga_next, cga_answer, cga_finish

    integer, parameter :: dp = c_double, message_length = 512
    integer, parameter :: invalid = 1, goal_squares = 1, goal_worst = 2
    ! The size of the archive, as in Python: evaluations, and numbers in all.
    integer, parameter :: most_kept = 100000, most_kept_numbers = 2**25, record_head = 7

    type :: cga_search
        character(message_length) :: message = ''
        type(c_ptr), private :: handle = c_null_ptr, method = c_null_ptr
        integer, private :: variables = 0, constraints = 0, responses = 0
        integer(c_int64_t), private :: ticket = 0 ! of the point that waits for its answer
    end type

    ! The structs of cga.h. A problem states its own size, so it may end before the last field.
    type, bind(c) :: c_error
        integer(c_int) :: status = 0
        character(kind=c_char) :: message(message_length) = c_null_char
    end type

    type, bind(c) :: c_answers
        integer(c_size_t) :: count = 0
        type(c_ptr) :: values = c_null_ptr, constraints = c_null_ptr
        type(c_ptr) :: responses = c_null_ptr, seconds = c_null_ptr
        real(c_double) :: ended = 0
    end type

    type, bind(c) :: c_goal
        integer(c_int) :: kind = 0
        integer(c_size_t) :: responses = 0
        logical(c_bool) :: is_complex = .false.
        integer(c_size_t) :: terms = 0, limits = 0
        type(c_funptr) :: function = c_null_funptr
        type(c_ptr) :: data = c_null_ptr
    end type

    type, bind(c) :: c_problem
        integer(c_size_t) :: size = 0, variables = 0
        type(c_ptr) :: lower = c_null_ptr, upper = c_null_ptr
        type(c_ptr) :: step = c_null_ptr, starts = c_null_ptr
        integer(c_size_t) :: start_count = 0, constraints = 0
        logical(c_bool) :: maximize = .false.
        integer(c_int64_t) :: seed = 0, stream = 0, max_evals = 0
        logical(c_bool) :: open_ended = .false.
        integer(c_int64_t) :: stall = 0
        logical(c_bool) :: has_target = .false.
        real(c_double) :: target = 0
        integer(c_size_t) :: memory_limit = 0
        logical(c_bool) :: portable = .false.
        integer(c_size_t) :: keep = 0
        integer(c_int) :: repeats = 0
        type(c_ptr) :: known_points = c_null_ptr
        type(c_answers) :: known
        type(c_ptr) :: scales = c_null_ptr
        type(c_goal) :: goal
    end type

    type, bind(c) :: c_batch
        type(c_ptr) :: points, told
        integer(c_size_t) :: count
        integer(c_int64_t) :: first
    end type

    type, bind(c) :: c_report
        type(c_ptr) :: x
        real(c_double) :: value, violation
        integer(c_int64_t) :: found_at, evaluations, failures
    end type

    abstract interface
        subroutine objective(n, x, fx)
            import :: dp
            integer :: n
            real(dp) :: x(n), fx
        end subroutine
    end interface

    interface
        integer(c_int) function spec_create(family, name, spec, error) &
            bind(c, name='cga_spec_create')
            import
            character(kind=c_char) :: family(*), name(*)
            type(c_ptr) :: spec
            type(c_error) :: error
        end function

        integer(c_int) function spec_set(spec, name, value, error) bind(c, name='cga_spec_set')
            import
            type(c_ptr), value :: spec
            character(kind=c_char) :: name(*)
            real(c_double), value :: value
            type(c_error) :: error
        end function

        subroutine spec_destroy(spec) bind(c, name='cga_spec_destroy')
            import
            type(c_ptr), value :: spec
        end subroutine

        integer(c_int) function create(problem, method, search, error) bind(c, name='cga_create')
            import
            type(c_problem) :: problem
            type(c_ptr), value :: method
            type(c_ptr) :: search
            type(c_error) :: error
        end function

        subroutine destroy(search) bind(c, name='cga_destroy')
            import
            type(c_ptr), value :: search
        end subroutine

        integer(c_int) function ask_tickets(search, most, tickets, error) &
            bind(c, name='cga_ask_tickets')
            import
            type(c_ptr), value :: search
            integer(c_size_t), value :: most
            type(c_batch) :: tickets
            type(c_error) :: error
        end function

        integer(c_int) function tell_tickets(search, first, answers, error) &
            bind(c, name='cga_tell_tickets')
            import
            type(c_ptr), value :: search
            integer(c_int64_t), value :: first
            type(c_answers) :: answers
            type(c_error) :: error
        end function

        type(c_ptr) function report_of(search) bind(c, name='cga_report_of')
            import
            type(c_ptr), value :: search
        end function
    end interface

contains

    ! Looks for the lowest value of f between the bounds, and returns it in fx with its point in x.
    ! The options are those of cga_start.
    subroutine cga_minimize(f, lower, upper, x, fx, method, max_evals, seed, x0)
        procedure(objective) :: f
        real(dp), intent(in) :: lower(:), upper(:)
        real(dp), intent(out) :: x(:), fx
        character(*), intent(in), optional :: method
        integer, intent(in), optional :: max_evals, seed
        real(dp), intent(in), optional :: x0(:)
        type(cga_search) :: search
        integer :: n

        call cga_start(search, lower, upper, method, max_evals, seed, x0)
        do while (cga_next(search, x))
            n = size(x)
            call f(n, x, fx)
            call cga_answer(search, fx)
        end do
        call cga_finish(search, x, fx)
    end subroutine

    ! Begins a search. The options mean what Python's keywords of the same names mean, but the seed
    ! is 0 unless it is given. `constraints` and `responses` count what cga_answer is given, and
    ! `goal` is 'squares' or 'worst'. `parameters` and `values` set numbers of the method.
    subroutine cga_start(search, lower, upper, method, max_evals, seed, x0, step, maximize, &
                         target, constraints, responses, goal, parameters, values, stat)
        type(cga_search), intent(out) :: search
        real(dp), intent(in) :: lower(:), upper(:)
        character(*), intent(in), optional :: method, goal, parameters(:)
        integer, intent(in), optional :: max_evals, seed, constraints, responses
        real(dp), intent(in), optional :: x0(:), step(:), target, values(:)
        logical, intent(in), optional :: maximize
        integer, intent(out), optional :: stat
        real(dp), target :: columns(max(size(lower), 1), 4)
        type(c_problem) :: problem
        type(c_error) :: error

        search%variables = size(lower)
        if (present(constraints)) search%constraints = constraints
        if (present(responses)) search%responses = responses
        problem%size = c_sizeof(problem)
        problem%variables = search%variables
        problem%constraints = search%constraints
        problem%goal%responses = search%responses
        problem%keep = min(most_kept, most_kept_numbers/(record_head + size(lower) + &
                                                         search%constraints + search%responses))
        problem%lower = column(1, 'lower', lower)
        problem%upper = column(2, 'upper', upper)
        problem%step = column(3, 'step', step)
        problem%starts = column(4, 'x0', x0)
        if (present(x0)) problem%start_count = 1
        if (present(maximize)) problem%maximize = maximize
        if (present(seed)) problem%seed = seed
        if (present(max_evals)) then
            problem%max_evals = max_evals
            if (max_evals < 1) call refuse(error, 'max_evals must be at least 1')
        end if
        problem%has_target = present(target)
        if (present(target)) problem%target = target
        if (present(goal)) then
            if (goal == 'squares') problem%goal%kind = goal_squares
            if (goal == 'worst') problem%goal%kind = goal_worst
        end if
        if ((present(goal) .or. present(responses)) .and. &
            (problem%goal%kind == 0 .or. search%responses < 1)) then
            call refuse(error, "give the number of responses with goal='squares' or goal='worst'")
        end if
        if (error%status == 0) call make_method(search%method, error, method, parameters, values)
        if (error%status == 0) error%status = create(problem, search%method, search%handle, error)
        if (error%status /= 0) call release(search)
        call conclude(search, error, stat)

    contains

        ! The address of a contiguous copy.
        type(c_ptr) function column(place, name, numbers)
            integer, intent(in) :: place
            character(*), intent(in) :: name
            real(dp), intent(in), optional :: numbers(:)

            column = c_null_ptr
            if (.not. present(numbers)) return
            if (size(numbers) /= size(lower)) then
                call refuse(error, name//' must have a number for each variable')
                return
            end if
            columns(:size(numbers), place) = numbers
            column = c_loc(columns(1, place))
        end function
    end subroutine

    ! Puts the next point in x. Returns false once the search has stopped.
    logical function cga_next(search, x, stat)
        type(cga_search), intent(inout) :: search
        real(dp), intent(inout) :: x(:)
        integer, intent(out), optional :: stat
        real(dp), pointer :: point(:)
        type(c_batch) :: batch
        type(c_error) :: error

        cga_next = .false.
        call check_started(search, error, x)
        if (search%ticket /= 0) call refuse(error, 'call cga_answer before the next cga_next')
        if (error%status == 0) error%status = ask_tickets(search%handle, 1_c_size_t, batch, error)
        call conclude(search, error, stat)
        if (error%status /= 0) return
        if (batch%count == 0) return
        call c_f_pointer(batch%points, point, [search%variables])
        x = point
        search%ticket = batch%first
        cga_next = .true.
    end function

    ! Tells what the last point gave: its value or its responses, and any constraints, which are
    ! feasible at or below 0. NaN marks a failed evaluation.
    subroutine cga_answer(search, value, constraints, responses, stat)
        type(cga_search), intent(inout) :: search
        real(dp), intent(in), optional, target :: value
        real(dp), intent(in), optional :: constraints(:), responses(:)
        integer, intent(out), optional :: stat
        real(dp), allocatable, target :: own_constraints(:), own_responses(:)
        type(c_answers) :: answers
        type(c_error) :: error

        allocate (own_constraints(0), own_responses(0))
        if (present(constraints)) own_constraints = constraints
        if (present(responses)) own_responses = responses
        answers%count = 1
        if (present(value)) answers%values = c_loc(value)
        if (size(own_constraints) > 0) answers%constraints = c_loc(own_constraints)
        if (size(own_responses) > 0) answers%responses = c_loc(own_responses)
        if (search%ticket == 0) call refuse(error, 'call cga_next before cga_answer')
        if (size(own_constraints) /= search%constraints .or. &
            size(own_responses) /= search%responses) then
            call refuse(error, 'give as many constraints and responses as cga_start was told of')
        end if
        if (search%responses == 0 .and. .not. present(value)) call refuse(error, 'give a value')
        if (error%status == 0) then
            error%status = tell_tickets(search%handle, search%ticket, answers, error)
        end if
        if (error%status == 0) search%ticket = 0
        call conclude(search, error, stat)
    end subroutine

    ! Gives the best point and its value, and frees the search. Both are NaN if every evaluation
    ! failed. `violation` is 0 if the point meets its constraints.
    subroutine cga_finish(search, x, fx, violation, evaluations, stat)
        type(cga_search), intent(inout) :: search
        real(dp), intent(out) :: x(:), fx
        real(dp), intent(out), optional :: violation
        integer, intent(out), optional :: evaluations, stat
        type(c_report), pointer :: report
        real(dp), pointer :: best(:)
        type(c_error) :: error

        call check_started(search, error, x)
        call conclude(search, error, stat)
        if (error%status /= 0) return
        call c_f_pointer(report_of(search%handle), report)
        call c_f_pointer(report%x, best, [search%variables])
        x = best
        fx = report%value
        if (present(violation)) violation = report%violation
        if (present(evaluations)) evaluations = int(report%evaluations)
        call release(search)
    end subroutine

    subroutine make_method(spec, error, method, parameters, values)
        type(c_ptr), intent(inout) :: spec
        type(c_error), intent(inout) :: error
        character(*), intent(in), optional :: method, parameters(:)
        real(dp), intent(in), optional :: values(:)
        character(:), allocatable :: name
        integer :: i, count

        name = 'auto'
        if (present(method)) name = trim(method)
        error%status = spec_create('method'//c_null_char, name//c_null_char, spec, error)
        count = 0
        if (present(values)) count = size(values)
        if (.not. present(parameters)) then
            if (count > 0) call refuse(error, 'give the parameters that the values are for')
            return
        end if
        if (size(parameters) /= count) call refuse(error, 'give a value for each parameter')
        do i = 1, count
            if (error%status /= 0) return
            error%status = spec_set(spec, trim(parameters(i))//c_null_char, values(i), error)
        end do
    end subroutine

    subroutine release(search)
        type(cga_search), intent(inout) :: search

        if (c_associated(search%handle)) call destroy(search%handle)
        if (c_associated(search%method)) call spec_destroy(search%method)
        search = cga_search()
    end subroutine

    subroutine check_started(search, error, x)
        type(cga_search), intent(in) :: search
        type(c_error), intent(inout) :: error
        real(dp), intent(in) :: x(:)

        if (.not. c_associated(search%handle)) call refuse(error, 'call cga_start first')
        if (size(x) /= search%variables) call refuse(error, 'x must be as long as the bounds')
    end subroutine

    ! The first cause is kept.
    subroutine refuse(error, cause)
        type(c_error), intent(inout) :: error
        character(*), intent(in) :: cause

        if (error%status /= 0) return
        error%status = invalid
        error%message(:len(cause) + 1) = transfer(cause//c_null_char, error%message)
    end subroutine

    subroutine conclude(search, error, stat)
        type(cga_search), intent(inout) :: search
        type(c_error), intent(in) :: error
        integer, intent(out), optional :: stat

        if (present(stat)) stat = error%status
        if (error%status == 0) return
        search%message = transfer(error%message, search%message)
        search%message(index(search%message, c_null_char):) = ''
        if (present(stat)) return
        write (error_unit, '(2a)') 'cga: ', trim(search%message)
        stop 1
    end subroutine
end module
