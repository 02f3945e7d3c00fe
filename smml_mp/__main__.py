"""``python -m smml_mp``."""

from smml_mp.frontends.cli import main

if __name__ == "__main__":
    main()
