from heavypath.precompile.pool import main

if __name__ == "__main__":
    main()
