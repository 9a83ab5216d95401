from shirei.cli.main import main

main()
