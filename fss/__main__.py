from fss.cli.main import main

main()
