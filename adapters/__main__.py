"""`python -m adapters` is `drayd`."""

from adapters.cli.main import main

if __name__ == "__main__":
    main()
