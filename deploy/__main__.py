"""`python -m deploy` is the `trainspotting` command."""

from deploy.cli import main

if __name__ == "__main__":
    main()
