c     Test function 1 of Hayes (2000): a narrow valley, 0 at (1, 1).
      real function func(values)
      real values(0:2)
      x = values(1)
      y = values(2)
      func = 100.0*(x - y)**2 + (1.0 - y)**2
      return
      end
