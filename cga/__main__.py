"""`python -m cga` is the `cga` command."""

from cga._app.main import main

if __name__ == "__main__":
    main()
