! A Fortran program that calls the optimiser. Build it with:
!     make library && gfortran -Jbuild csrc/cga.f90 examples/fortran/use_core.f90 build/libcga.a
program use_core
    use cga
    implicit none
    external :: valley
    type(cga_search) :: search
    double precision :: x(2), fx, times(20), measured(20)
    integer :: i

    ! One call finds the lowest value of a subroutine.
    call cga_minimize(valley, [0d0, 0d0], [5d0, 5d0], x, fx, method='crc', seed=1)
    print '(a, 3es25.16)', 'valley', fx, x

    ! Or the program keeps the loop. This fits a decay to measurements, by least squares.
    times = [(0.1d0*i, i=1, size(times))]
    measured = 2.5d0*exp(-1.3d0*times)
    call cga_start(search, [0d0, 0d0], [10d0, 10d0], max_evals=500, responses=size(times), &
                   goal='squares')
    do while (cga_next(search, x))
        call cga_answer(search, responses=x(1)*exp(-x(2)*times) - measured)
    end do
    call cga_finish(search, x, fx)
    print '(a, 3es25.16)', 'decay ', fx, x
end program

subroutine valley(n, x, fx)
    implicit none
    integer :: n
    double precision :: x(n), fx

    fx = 100*((x(1) - x(2))*(x(1) - x(2))) + (1 - x(2))*(1 - x(2))
end subroutine
