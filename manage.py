#!/usr/bin/env python
from peergrade.cli import main

if __name__ == "__main__":
    main()
