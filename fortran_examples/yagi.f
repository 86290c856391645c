c     The forward gain, in dBi, of a six-element Yagi-Uda antenna. The
c     variables are the lengths from the reflector on, then the five
c     spacings, in wavelengths. A boom over 1.2 wavelengths and an SWR
c     over 1.5 against 50 ohms are charged for.
      real function func(values)
      implicit none
      real values(0:11)
      double precision length(6), place(6), gain, echo, swr
      complex*16 feed
      integer k
      place(1) = 0.0d0
      do k = 1, 6
         length(k) = values(k)
         if (k .gt. 1) place(k) = place(k - 1) + values(5 + k)
      end do
      call yagi(6, length, place, 0.001d0, 0.0d0, gain, feed)
      echo = abs((feed - 50.0d0)/(feed + 50.0d0))
      swr = (1.0d0 + echo)/(1.0d0 - echo)
      func = real(gain - 50.0d0*max(place(6) - 1.2d0, 0.0d0)
     &     - 5.0d0*max(log(swr/1.5d0), 0.0d0))
      end
