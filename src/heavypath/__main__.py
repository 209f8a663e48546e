from heavypath.cli import main

main()
