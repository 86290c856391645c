c     The Bessel function J1, to be maximised as in Hayes (2000),
c     section 5.3. Its highest peak is 0.581865, at 1.84118.
      real function func(values)
      real values(0:1)
      func = besj1(values(1))
      return
      end
