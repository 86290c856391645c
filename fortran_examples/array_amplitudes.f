c     The amplitudes of 20 elements half a wavelength apart, from the
c     centre out. The value is the highest side lobe, in dB, over
c     u >= 0.15. Dolph-Chebyshev's -33.230 dB is the optimum.
      real function func(values)
      implicit none
      real values(0:10)
      double precision a(10), x(10), factor(0:300), peak
      integer k
      do k = 1, 10
         a(k) = values(k)
         x(k) = 0.5d0*k - 0.25d0
      end do
      func = 0.0
      if (maxval(a) .le. 0.0d0) return
      call sample(10, a, x, 0.15d0, 300, factor)
      func = real(peak(300, factor, 0))
      end
