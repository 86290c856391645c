c     A least-squares fit in MINPACK's form: a damped cosine against m
c     samples of a ring-down. The samples are made here, from the
c     amplitude 2, the damping 0.4 and the angular frequency 1.5.
      subroutine fcn(m, n, x, fvec, iflag)
      implicit none
      integer m, n, iflag, i
      double precision x(n), fvec(m), t, sample
      do i = 1, m
         t = 0.1d0*i
         sample = 2.0d0*exp(-0.4d0*t)*cos(1.5d0*t)
         fvec(i) = x(1)*exp(-x(2)*t)*cos(x(3)*t) - sample
      end do
      end
